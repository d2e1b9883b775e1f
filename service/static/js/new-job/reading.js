/** How a file is read: which column is taken for what, and the options under the fold. */

import { fill, h } from "../dom.js";
import { settingText } from "../terms.js";
import { field, options } from "../widgets/field.js";
import { settingLabel } from "../wording.js";
import { fields, placeError, readAll, schemaSetting, writeAll } from "./settings.js";

const ROLES = ["source", "target", "weight"];
const FOR_PROGRAMS = ["format", "charset", "sense"];
/** Another file would take these without complaint, and be misread. */
const ABOUT_ONE_FILE = ["format", "charset", "sense", "header"];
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
  const pickers = ROLES.map((path) => ({
    path,
    ...field(settingLabel(path), h("select", { onchange: () => pick(path) })),
  }));
  const columns = h("div.fields.columns");
  for (const { path, control } of settings) control.addEventListener("change", () => retype(path));
  const isSet = (path) => typed[path].read() !== undefined;
  let [offered, taken] = [[], {}];
  /** The options that were chosen for an earlier reading, and so may not fit this one. */
  let carried = [];
  /** The positions of the chosen columns, while their names are changing. */
  let positions = [];

  /** A column that had another role trades places with the one that it replaces. */
  function pick(changed) {
    const shown = pickers.filter(({ element }) => !element.hidden);
    const chosen = shown.find(({ path }) => path === changed).control.value;
    for (const { path, control } of shown) {
      if (path !== changed && control.value === chosen && taken[changed] !== NO_WEIGHT)
        control.value = taken[changed] ?? "";
    }
    taken = Object.fromEntries(shown.map(({ path, control }) => [path, control.value || null]));
    for (const [role, column] of Object.entries(taken)) typed[role].write(column);
    [carried, positions] = [[], []];
    onChange();
  }

  /** Another format or header gives the columns other names, so they are asked for by number. */
  function retype(path) {
    carried = ["format", "header"].includes(path) ? ROLES.filter(isSet) : [];
    positions = carried
      .map((role) => [role, offered.indexOf(typed[role].read())])
      .filter(([, position]) => position >= 0);
    for (const [role, position] of positions) typed[role].write(`${position + 1}`);
    onChange();
  }

  /** Where the columns are known they are picked from lists; until then, they can be typed. */
  function offer(found, isOffered = () => true) {
    [offered, taken] = [found?.offered ?? [], found ?? {}];
    columns.hidden = !found;
    // Only one control at a time bears a column's label.
    for (const { path, element } of pickers) {
      moveTo(found && columns, element);
      moveTo(!found && folded, typed[path].element);
    }
    moveTo(taken.source === undefined ? folded : columns, typed.header.element);
    for (const { path, element, control } of pickers) {
      const choices = offered.map((name) => [name, name]);
      if (path === "weight") choices.push([NO_WEIGHT, "None: all weigh 1"]);
      fill(control, options(taken[path] ? choices : [["", "Choose a column"], ...choices]));
      control.value = taken[path] ?? "";
      element.hidden = taken[path] === undefined;
    }
    for (const { path, element } of settings) {
      element.hidden = !isOffered(path) || (Boolean(found) && ROLES.includes(path));
    }
  }

  /** Returns, in words, those of the options that were set. */
  function drop(paths) {
    const lost = paths.filter(isSet).map((path) => typed[path]);
    const said = lost.map(({ label, read }) => `${label.toLowerCase()} “${settingText(read())}”`);
    for (const { write } of lost) write();
    return said;
  }

  function hide() {
    offer(null);
    fold.hidden = true;
  }

  hide();
  return {
    elements: [columns, fold],
    query: () => readAll(settings),
    restore: (query) => writeAll(settings, query),
    hide,
    /** Keep for a newly chosen file what may fit it. Returns what was dropped. */
    carryOver({ hasSameName }) {
      hide();
      const isNumbered = ROLES.some((role) => /^\d+$/.test(typed[role].read()));
      const lost = hasSameName ? [] : drop([...ABOUT_ONE_FILE, ...(isNumbered ? ROLES : [])]);
      [carried, positions] = [Object.keys(typed).filter(isSet), []];
      return lost;
    },
    /** Drop the carried options that the error is about, and return them. */
    giveWay({ field: path }) {
      if (!carried.includes(path)) return [];
      positions = [];
      return drop(["source", "target"].includes(path) ? ROLES : [path]);
    },
    /** Name the numbered columns again. Returns false if a number was mistaken for a heading. */
    settle({ columns: found }) {
      const named = found
        ? positions.map(([role, position]) => [role, found.offered[position]])
        : [];
      for (const [role, name] of named) typed[role].write(name);
      positions = [];
      return named.every(([role, name]) => found[role] === name);
    },
    show({ kind, columns: found }) {
      placeError([...pickers, ...settings], null);
      // Where the format fixes the ends, only the weight is left to pick.
      const { source, target, weight } = found ?? {};
      const ends = source ? { source, target } : {};
      offer(found && { offered: found.offered, ...ends, weight: weight ?? NO_WEIGHT }, (path) =>
        kind === "program" ? FOR_PROGRAMS.includes(path) : path !== "sense",
      );
      fold.hidden = false;
    },
    /** Returns the option that the error now stands beside, if there is one. */
    showError(error) {
      if (error.columns) offer(undecided(error, readAll(settings)));
      fold.hidden = false;
      const isNamed = ({ path, element }) => !element.hidden && error.message.includes(`--${path}`);
      fold.open ||= settings.some((each) => fold.contains(each.element) && isNamed(each));
      return placeError([...pickers, ...settings], error);
    },
  };
}

/** An element that is in its place already stays untouched, and so keeps the focus. */
function moveTo(place, element) {
  if (!place) element.remove();
  else if (element.parentElement !== place) place.append(element);
}

/** The columns of a table that was refused. A role that is null is still to be picked. */
function undecided({ columns, field: atFault }, asked) {
  const hasEnds = Boolean(columns.source) || atFault !== "weight";
  const isChoice = (column) => column === NO_WEIGHT || columns.offered.includes(column);
  const roles = (hasEnds ? ROLES : ["weight"]).map((role) => [
    role,
    [asked[role], columns[role]].find(isChoice) ?? null,
  ]);
  return { offered: columns.offered, ...Object.fromEntries(roles) };
}
