/** Today's layout, and what moving away from it may cost. */

import { fill, h } from "../dom.js";
import { parse } from "../json.js";
import { aimText, jobTitle } from "../terms.js";
import { options } from "../widgets/field.js";
import { cellsOf } from "./labels.js";
import { announceInput, setting, textInput } from "./settings.js";

const NO_LAYOUT = "is no saved partition; choose the CSV or JSON file that a job's page downloads";

export function currentSettings() {
  const current = perNodeSetting("problem.current", "None", {
    hint: "A node attribute with each node's part, or a saved partition. New nodes move for free.",
  });
  const job = earlierAnswer();
  const limits = [
    setting("problem.max_moves", {
      control: textInput("any number"),
      hint: "At most this many nodes leave the part that they are in today.",
    }),
    setting("problem.move_cost", {
      control: textInput("0"),
      hint: "What each node that moves adds to the cut, in units of edge weight.",
    }),
  ];
  const file = h("input", { type: "file", accept: ".csv,.json", onchange: load });
  current.control.after(h("label.file-link", file, "Load a saved partition"));

  async function load() {
    const [chosen] = file.files;
    try {
      current.write(layoutIn(await chosen.text()));
      job.write();
      announceInput(current.element);
    } catch {
      current.setError(`“${chosen.name}” ${NO_LAYOUT}`);
    }
    file.value = "";
  }

  // Choosing the file raises an event, on which the form's check would clear the error above.
  file.addEventListener("input", (event) => event.stopPropagation());
  current.control.addEventListener("input", () => job.write());
  job.control.addEventListener("input", () => current.write());
  return { all: [current, job, ...limits], current, offerJobs: job.offer };
}

/** A setting that names a node attribute, or holds a value for each node that came from elsewhere. */
export function perNodeSetting(path, none, rest) {
  const control = h("select");
  const listed = "Listed node by node";
  const spell = (value) => (typeof value === "string" ? value : listed);
  let [attributes, list] = [[], undefined];
  const base = setting(path, {
    control,
    parse: (text) => (text === listed ? list : text),
    spell,
    ...rest,
  });

  function write(value) {
    if (value && typeof value === "object") list = value;
    const names = new Set([...attributes, list && listed, value && spell(value)].filter(Boolean));
    fill(control, options([["", none], ...[...names].map((name) => [name, name])]));
    base.write(value);
  }

  return {
    ...base,
    write,
    /** Offer a graph's attributes. Returns the chosen one, if this graph lacks it. */
    offer(names) {
      const value = base.read();
      const isLost = typeof value === "string" && !names.includes(value);
      attributes = names;
      write(isLost ? undefined : value);
      return isLost && value;
    },
  };
}

function earlierAnswer() {
  const control = h("select");
  const base = setting("current_job", {
    control,
    parse: String,
    hint: "Its answer is the layout.",
  });
  let jobs = [];

  function write(id) {
    const choices = new Map(id ? [[id, `Job ${id.slice(0, 8)}`]] : []);
    for (const job of jobs) choices.set(job.id, `${jobTitle(job)}: ${aimText(job).toLowerCase()}`);
    fill(control, options([["", "None"], ...choices]));
    base.write(id);
  }

  return {
    ...base,
    write,
    offer(finished) {
      jobs = finished;
      write(base.read());
    },
  };
}

/** The JSON download lists the labels of each side or part. The CSV one has a row for each node. */
function layoutIn(text) {
  if (text.trimStart().startsWith("{")) {
    const { parts, selected, unselected } = parse(text);
    if (!parts && !selected) throw new SyntaxError("no labels");
    return parts ? { parts } : { selected, unselected };
  }
  const [[, noun], ...rows] = text.split(/\r?\n/).filter(Boolean).map(cellsOf);
  const isRow = ([, group]) => /^\d{1,2}$/.test(group);
  if (!["side", "part"].includes(noun) || !rows.every(isRow)) throw new SyntaxError("no table");
  const most = rows.reduce((highest, [, group]) => Math.max(highest, group), 1);
  const groups = Array.from({ length: most + 1 }, () => []);
  // A label that a spreadsheet would run as a formula was saved behind an apostrophe.
  for (const [label, group] of rows)
    groups[Number(group)].push(label.replace(/^'(?=\s*[=+\-@])/, ""));
  return noun === "part" ? { parts: groups } : { selected: groups[1], unselected: groups[0] };
}
