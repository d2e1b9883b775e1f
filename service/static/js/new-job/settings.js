/**
 * Fields that each stand for one value of a request, such as "solver.seed".
 * A setting is a field with a `path`, `read()` and `write(value)`.
 */

import { h } from "../dom.js";
import { numberOrText } from "../json.js";
import { settingLabel } from "../terms.js";
import { field, select } from "../widgets/field.js";

/** `parse` turns the control's text into a value, and `spell` turns a value into text. */
export function setting(path, label, { control, hint, parse = numberOrText, spell = String }) {
  control ??= h("input", { autocomplete: "off" });
  let written = {};
  return {
    ...field(label, control, hint),
    path,
    read() {
      // Text cannot hold every value of an earlier job, so one that is left alone is kept.
      if (control.value === written.text) return written.value;
      const text = control.value.trim();
      return text ? parse(text) : undefined;
    },
    write(value) {
      control.value = (value ?? null) === null ? "" : spell(value);
      written = { text: control.value, value: value ?? undefined };
    },
  };
}

/** A setting for an option of the API's own schema, so that no option is declared twice. */
export function schemaSetting(path, schema) {
  const label = settingLabel(path);
  const members = schema.anyOf?.filter((member) => member.type !== "null") ?? [schema];
  const hint = schema.description;
  const choices = choicesOf(members);
  if (!choices) {
    const control = h("input", { autocomplete: "off", placeholder: schema.default ?? "auto" });
    const isText = members.every((member) => member.type === "string");
    return setting(path, label, { control, hint, parse: isText ? String : numberOrText });
  }
  // The default is the empty choice, which leaves the option out of the request.
  const usual = choices.find(([value]) => value === schema.default)?.[1] ?? "auto";
  const others = choices.filter(([value]) => value !== schema.default);
  const control = select([["", usual], ...others.map(([value, text]) => [`${value}`, text])]);
  const parse = (text) => others.find(([value]) => `${value}` === text)[0];
  const spell = (value) => (value === schema.default ? "" : `${value}`);
  return setting(path, label, { control, hint, parse, spell });
}

function choicesOf([first, ...rest]) {
  if (rest.length) return null;
  if (first.type === "boolean")
    return [
      [true, "yes"],
      [false, "no"],
    ];
  return first.enum?.map((value) => [value, value]);
}

export function fields(settings) {
  return h(
    "div.fields",
    settings.map(({ element }) => element),
  );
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
  for (const { path, write } of settings) {
    write(path.split(".").reduce((parent, key) => parent?.[key], request));
  }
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
