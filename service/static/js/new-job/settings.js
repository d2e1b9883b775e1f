/**
 * Fields that each stand for one value of a request, such as "solver.seed".
 * A setting is a field with a `path`, a `label`, `read()` and `write(value)`.
 */

import { h, uniqueId } from "../dom.js";
import { numberOrText } from "../json.js";
import { field, options, select } from "../widgets/field.js";
import { settingLabel } from "../wording.js";

/** An option that may be longer than this is a document, and gets a box of several lines. */
const LONGEST_LINE = 4_096;
const YES_OR_NO = [
  [true, "yes"],
  [false, "no"],
];

/** `parse` turns the control's text into a value, and `spell` turns a value into text. */
export function setting(path, { label, control, hint, parse = numberOrText, spell = String }) {
  label ??= settingLabel(path);
  control ??= textInput();
  let written = {};
  return {
    ...field(label, control, hint),
    path,
    label,
    read() {
      // Text cannot hold every value of an earlier job, so one that is left alone is kept.
      if (control.value === written.text) return written.value;
      return control.value.trim() ? parse(trimmed(control)) : undefined;
    },
    write(value) {
      control.value = (value ?? null) === null ? "" : spell(value);
      written = { text: control.value, value: value ?? undefined };
    },
  };
}

/** In a box of several lines, an empty first line may count. */
function trimmed({ value, type }) {
  return type === "textarea" ? value.trimEnd() : value.trim();
}

export function textInput(placeholder) {
  return h("input", { autocomplete: "off", placeholder });
}

export function textBox(placeholder) {
  return h("textarea", { rows: 3, spellcheck: "false", placeholder });
}

/** A setting for an option of the API's own schema, so that no option is declared twice. */
export function schemaSetting(path, schema) {
  const members = schema.anyOf?.filter((member) => member.type !== "null") ?? [schema];
  const choices = members.map(({ type, enum: names }) =>
    type === "boolean" ? YES_OR_NO : names?.map((name) => [name, name]),
  );
  return choices.every(Boolean)
    ? choiceSetting(path, schema, [...new Map(choices.flat())])
    : typedSetting(path, schema, members);
}

/** The default is the empty choice, which leaves the option out of the request. */
function choiceSetting(path, schema, choices) {
  const usual = choices.find(([value]) => value === schema.default)?.[1] ?? "auto";
  const others = choices.filter(([value]) => value !== schema.default);
  return setting(path, {
    control: select([["", usual], ...others.map(([value, text]) => [`${value}`, text])]),
    hint: schema.description,
    parse: (text) => others.find(([value]) => `${value}` === text)[0],
    spell: (value) => (value === schema.default ? "" : `${value}`),
  });
}

/** Any words that the option takes are suggested, and a list has commas between its items. */
function typedSetting(path, schema, members) {
  const isText = members.every(({ type }) => type === "string");
  const takesList = members.some(({ type }) => type === "array");
  const isLong = members.some(({ maxLength }) => maxLength > LONGEST_LINE);
  const control = (isLong ? textBox : textInput)(schema.default ?? "auto");
  const parseList = (text) =>
    /^[\d.]/.test(text)
      ? text
          .split(/[\s,]+/)
          .filter(Boolean)
          .map(numberOrText)
      : text;
  const made = setting(path, {
    control,
    hint: schema.description,
    parse: isText ? String : takesList ? parseList : numberOrText,
    spell: (value) => [value].flat().join(", "),
  });
  suggest(
    made,
    members.flatMap((member) => member.enum ?? member.const ?? []),
  );
  return made;
}

function suggest({ element, control }, words) {
  if (!words.length) return;
  const list = h("datalist", { id: uniqueId() }, options(words.map((word) => [word, word])));
  control.setAttribute("list", element.appendChild(list).id);
}

export function fields(settings) {
  return h(
    "div.fields",
    settings.map(({ element }) => element),
  );
}

/** Tell the form of a change that raises no event of its own. */
export function announceInput(element) {
  element.dispatchEvent(new Event("input", { bubbles: true }));
}

/** The nested object that the settings' paths describe. */
export function readAll(settings) {
  const request = {};
  for (const { path, read } of settings) {
    const keys = path.split(".");
    const last = keys.pop();
    keys.reduce((parent, key) => (parent[key] ??= {}), request)[last] = read();
  }
  return request;
}

export function writeAll(settings, request) {
  for (const { path, write } of settings) write(valueAt(request, path));
}

export function valueAt(request, path) {
  return path.split(".").reduce((parent, key) => parent?.[key], request);
}

/** Clear all errors, and show this one beside its field. Returns that setting, if it is shown. */
export function placeError(settings, error) {
  const isAbout = (path) =>
    `${error?.field}.`.startsWith(`${path}.`) || path.startsWith(`${error?.field}.`);
  const atFault = settings.find(({ path, element }) => !element.hidden && isAbout(path));
  for (const each of settings) each.setError(each === atFault ? error.message : null);
  atFault?.element.closest("details")?.setAttribute("open", "");
  return atFault;
}
