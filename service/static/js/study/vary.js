/** The settings that a study varies, each with the values to try. */

import { fill, h, icon } from "../dom.js";
import { sentence } from "../format.js";
import { numberOrText } from "../json.js";
import { parseBudget, settingLabel } from "../terms.js";
import { button } from "../widgets/button.js";
import { options } from "../widgets/field.js";

const SECTIONS = { problem: "ProblemSpec", solver: "SolverSpec", backend: "BackendSpec" };
const NOT_IN_A_LINE = ["problem.costs", "problem.pinned"];
const USUAL = {
  "problem.budget": "20%, 30%, 40%, half",
  "solver.seed": "1..5",
  "solver.preset": "tuned, paper",
  "solver.training": "assisted, estimator",
  "backend.name": "aer, fake:fez",
};
const WORDS = new Map([
  ["yes", true],
  ["true", true],
  ["no", false],
  ["false", false],
]);
/** Far more than any study may have. A longer run is left as text, for the service to refuse. */
const LONGEST_RUN = 100_000;

/** A setting for "vary". */
export function varySetting(schemas) {
  const paths = Object.entries(SECTIONS)
    .flatMap(([section, schema]) =>
      Object.keys(schemas[schema].properties).map((name) => `${section}.${name}`),
    )
    .filter((path) => !NOT_IN_A_LINE.includes(path));
  const [list, error] = [h("div.vary"), h("p.field-error", { role: "alert" })];
  const more = button("Vary another setting", "plus", () => {
    const taken = lines().map(({ path }) => path);
    addLine(
      [...Object.keys(USUAL), ...offered()].find(
        (path) => offered().includes(path) && !taken.includes(path),
      ),
    ).focus();
    changed();
  });
  const hint = h(
    "p.hint",
    "Values have commas between them, and 1..5 is each of those numbers. Every combination is run.",
  );
  const element = h("div.backend", list, error, hint, h("div", more));
  const changed = () => element.dispatchEvent(new Event("input", { bubbles: true }));
  const offered = () => paths.filter((path) => hasProblem || !path.startsWith("problem."));
  const lines = () =>
    [...list.children].map(({ children: [picker, input] }) => ({ path: picker.value, input }));
  let hasProblem = null;

  function addLine(path) {
    const input = h("input", { "aria-label": "Values", autocomplete: "off", value: USUAL[path] });
    const oninput = () => (input.value = USUAL[picker.value] ?? "");
    const choices = options(offered().map((each) => [each, settingLabel(each)]));
    const picker = h("select", { "aria-label": "Varied setting", oninput }, choices);
    const drop = h(
      "button.button.quiet",
      { type: "button", title: "Do not vary it", onclick },
      icon("cross"),
    );
    const line = list.appendChild(h("div", picker, input, drop));
    picker.value = path;

    function onclick() {
      line.remove();
      more.focus();
      changed();
    }

    return picker;
  }

  return {
    element,
    path: "vary",
    get control() {
      return lines()[0]?.input ?? more;
    },
    /** A setting that stands on two lines takes the values of both. */
    read() {
      const vary = {};
      for (const { path, input } of lines())
        vary[path] = [...(vary[path] ?? []), ...valuesIn(input.value, path)];
      return vary;
    },
    setError: (message) => fill(error, message && sentence(message)),
    /** Start anew when a graph gives way to a program, which has no problem's settings, or back. */
    suit({ problem }) {
      if (hasProblem === Boolean(problem)) return;
      hasProblem = Boolean(problem);
      fill(list);
      addLine(problem && "budget" in problem ? "problem.budget" : "solver.preset");
      addLine("solver.seed");
    },
  };
}

function valuesIn(text, path) {
  const parse =
    path === "problem.budget" ? parseBudget : (word) => WORDS.get(word) ?? numberOrText(word);
  const words = text.split(",").map((word) => word.trim());
  return words.filter(Boolean).flatMap((word) => {
    const [first, last] =
      word
        .match(/^(\d{1,15})\s*\.\.\s*(\d{1,15})$/)
        ?.slice(1)
        .map(Number) ?? [];
    if (!(last >= first && last - first < LONGEST_RUN)) return [parse(word)];
    return Array.from({ length: last - first + 1 }, (_, step) => first + step);
  });
}
