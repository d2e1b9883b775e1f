/** The settings that a study varies. The service reads their values, just as the CLI does. */

import { fill, h, icon, uniqueId } from "../dom.js";
import { count, firstFew } from "../format.js";
import { announceInput, textBox, textInput } from "../new-job/settings.js";
import { settingText } from "../terms.js";
import { button } from "../widgets/button.js";
import { errorLine, select } from "../widgets/field.js";
import { settingLabel } from "../wording.js";

const SECTIONS = { problem: "ProblemSpec", solver: "SolverSpec", backend: "BackendSpec" };
const NOT_IN_A_LINE = ["problem.pinned", "problem.current"];
const ANSATZ = "solver.ansatz";
const USUAL = {
  "problem.budget": "20%, 30%, 40%, half",
  "solver.seed": "1..5",
  "solver.training": "assisted, no-circuit",
  "solver.preset": "tuned, paper",
  "backend.name": "aer, fake:fez",
  "problem.max_moves": "0..10..2",
};
const MOST_SHOWN = 12;
const ABOUT =
  "Values have commas between them. 1..5 is each of those numbers, and 2..10..2 every second one. " +
  "10:20 is one budget that is a range. Every combination is run.";

/** A setting for "vary". */
export function varySetting(schemas) {
  const paths = Object.entries(SECTIONS)
    .flatMap(([section, schema]) =>
      Object.keys(schemas[schema].properties).map((name) => `${section}.${name}`),
    )
    .filter((path) => !NOT_IN_A_LINE.includes(path));
  const list = h("div.vary");
  const { element: error, setError } = errorLine();
  const more = button("Vary another setting", "plus", () => {
    const isFree = (path) => isOffered(path) && !(path in read());
    add([...Object.keys(USUAL), ...paths].find(isFree)).picker.focus();
    announceInput(element);
  });
  const oninput = () => showReading({});
  const element = h("div.backend", { oninput }, list, error, h("p.hint", ABOUT), h("div", more));
  const isOffered = (path) => paths.includes(path) && !(isProgram && path.startsWith("problem."));
  /** `automatic` is a line that the form chose, and may choose anew until the user touches it. */
  let [lines, automatic, isProgram] = [[], null, false];

  function add(path, text) {
    const line = varyLine(paths, () => {
      lines = lines.filter((each) => each !== line);
      line.element.remove();
      more.focus();
      announceInput(element);
    });
    line.write(path, text);
    line.element.addEventListener("input", () => line === automatic && (automatic = null));
    list.append(line.element);
    lines.push(line);
    return line;
  }

  /** A setting that stands on several lines takes the values of all. */
  function read() {
    const grouped = [...Map.groupBy(lines, ({ picker }) => picker.value)];
    const joined = (path, texts) =>
      path === ANSATZ ? texts.map((text) => text || null) : texts.join(", ");
    return Object.fromEntries(
      grouped.map(([path, alike]) => [
        path,
        joined(
          path,
          alike.map((line) => line.text()),
        ),
      ]),
    );
  }

  function showReading(vary) {
    for (const line of lines) line.showReading(vary[line.picker.value]);
  }

  return {
    element,
    path: "vary",
    label: "What to vary",
    get control() {
      return lines[0]?.control() ?? more;
    },
    read,
    write(vary) {
      [lines, automatic] = [[], null];
      fill(list);
      if (!vary) [automatic] = [add("problem.budget"), add("solver.seed")];
      for (const [path, texts] of Object.entries(vary ?? {})) {
        for (const text of [texts].flat()) add(path, text ?? "");
      }
    },
    setError,
    showReading,
    suit({ problem }, subject) {
      isProgram = subject?.kind === "program";
      for (const line of lines) line.offer(isOffered);
      const likeliest = likeliestToVary(problem, isProgram);
      if (automatic && automatic.picker.value !== likeliest) automatic.write(likeliest);
    },
  };
}

function likeliestToVary(problem, isProgram) {
  if (isProgram) return "solver.training";
  if ("max_moves" in problem) return "problem.max_moves";
  return "budget" in problem ? "problem.budget" : "solver.training";
}

/** A circuit is a document, so each gets a line of its own, with a box for its text. */
function varyLine(paths, onRemove) {
  const reading = h("p.hint", { id: uniqueId() });
  const [input, box] = [
    textInput(),
    textBox("One circuit as OpenQASM 3. Empty is the built-in one."),
  ];
  const choices = paths.map((path) => [path, settingLabel(path)]);
  const picker = select(choices, {
    "aria-label": "Varied setting",
    oninput: () => write(picker.value),
  });
  const remove = h(
    "button.button.quiet",
    { type: "button", title: "Do not vary it", onclick: onRemove },
    icon("cross"),
  );
  const control = () => (picker.value === ANSATZ ? box : input);
  const place = h("div");
  for (const each of [input, box]) {
    each.ariaLabel = "Values";
    each.setAttribute("aria-describedby", reading.id);
  }

  function write(path, text = USUAL[path] ?? "") {
    picker.value = path;
    control().value = text;
    fill(place, control(), reading);
  }

  return {
    element: h("div", picker, place, remove),
    picker,
    control,
    write,
    text: () => control().value.trim(),
    offer(isOffered) {
      for (const option of picker.options) option.hidden = !isOffered(option.value);
    },
    showReading(values) {
      const spelt = values?.map((value) =>
        settingText(value).replace(/^(.*)\.\.(.*)$/, "$1 to $2"),
      );
      fill(
        reading,
        values && `Read as ${count(values.length, "value")}: ${firstFew(spelt, MOST_SHOWN)}.`,
      );
    },
  };
}
