/** How a file is read: which column is taken for what, and the options under the fold. */

import { fill, h } from "../dom.js";
import { field, options } from "../widgets/field.js";
import { fields, placeError, readAll, schemaSetting, writeAll } from "./settings.js";

const ROLES = { source: "Source column", target: "Target column", weight: "Weight column" };
const FOR_PROGRAMS = ["format", "charset", "sense"];
const NO_WEIGHT = "none";

/** `parameters` are those of the upload's route. `onChange` should read the file again. */
export function readingOptions(parameters, onChange) {
  const settings = parameters
    .filter(({ name }) => name !== "filename")
    .map(({ name, schema }) => schemaSetting(name, schema));
  const typed = Object.fromEntries(settings.map((each) => [each.path, each]));
  const folded = fields(settings);
  const fold = h(
    "details.fold",
    { hidden: true },
    h("summary", "Read the file differently"),
    folded,
  );
  const pickers = Object.entries(ROLES).map(([role, label]) => ({
    role,
    ...field(label, h("select", { onchange: () => pick(role) })),
  }));
  const columns = fields(pickers);
  columns.classList.add("columns");
  for (const { path, control } of settings) control.addEventListener("change", () => retype(path));
  let taken = {};

  /** A column that had another role trades places with the one that it replaces. */
  function pick(changed) {
    const shown = pickers.filter(({ element }) => !element.hidden);
    const chosen = shown.find(({ role }) => role === changed).control.value;
    for (const { role, control } of shown) {
      if (role !== changed && control.value === chosen && taken[changed] !== NO_WEIGHT)
        control.value = taken[changed];
    }
    taken = Object.fromEntries(shown.map(({ role, control }) => [role, control.value]));
    for (const [role, column] of Object.entries(taken)) typed[role].write(column);
    onChange();
  }

  /** Another format or header gives the columns other names. */
  function retype(path) {
    if (["format", "header"].includes(path) && !columns.hidden) {
      for (const role of Object.keys(ROLES)) typed[role].write();
    }
    onChange();
  }

  /** Where the columns are known they are picked from lists; until then, they can be typed. */
  function offer(found, isOffered = () => true) {
    taken = found ? { ...found, weight: found.weight ?? NO_WEIGHT } : {};
    columns.hidden = !found;
    const place = found?.source ? columns : folded;
    if (typed.header.element.parentElement !== place) place.append(typed.header.element);
    for (const { role, element, control } of pickers) {
      const names = (found?.offered ?? []).map((name) => [name, name]);
      fill(
        control,
        options(role === "weight" ? [...names, [NO_WEIGHT, "None: all weigh 1"]] : names),
      );
      control.value = taken[role];
      element.hidden = (taken[role] ?? null) === null;
    }
    for (const { path, element } of settings) {
      element.hidden = !isOffered(path) || (Boolean(found) && path in ROLES);
    }
  }

  offer(null);
  return {
    elements: [columns, fold],
    query: () => readAll(settings),
    reset() {
      writeAll(settings, {});
      offer(null);
      fold.hidden = true;
      fold.open = false;
    },
    show(subject) {
      placeError(settings, null);
      offer(subject.columns, (path) =>
        subject.kind === "program" ? FOR_PROGRAMS.includes(path) : path !== "sense",
      );
      fold.hidden = false;
    },
    /** Returns whether the error now stands beside an option. */
    showError(error) {
      fold.hidden = false;
      fold.open ||= settings.some(({ path }) => error.message.includes(`--${path}`));
      return Boolean(placeError(settings, error));
    },
  };
}
