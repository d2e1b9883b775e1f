/** Builds elements. Strings only ever become text nodes, so users' text cannot turn into markup. */

const HTML = "http://www.w3.org/1999/xhtml";
const SVG = "http://www.w3.org/2000/svg";

/**
 * `h("a.button", { href, onclick }, "Text", child)`. The attributes may be left out.
 * An attribute or child that is null, undefined or false is skipped.
 */
export function h(selector, ...rest) {
  return build(HTML, selector, rest);
}

/** As `h`, for the elements of a drawing. */
export function svg(selector, ...rest) {
  return build(SVG, selector, rest);
}

function build(namespace, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS(namespace, tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

/** Set CSS properties on an element. The pages' policy allows no `style` attribute. */
export function styled(element, properties) {
  for (const [name, value] of Object.entries(properties)) element.style.setProperty(name, value);
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

/**
 * A function that fills `element` with `render(...data)`, unless the data is as before.
 * Polling thus disturbs neither the focus nor selected text.
 */
export function renderer(element, render) {
  let shown;
  return (...data) => {
    const next = JSON.stringify(data, (_, value) =>
      typeof value === "bigint" ? `${value}` : value,
    );
    if (next !== shown) fill(element, render(...data));
    shown = next;
  };
}

export function icon(name) {
  const shape = svg("use", { href: `static/icons.svg#${name}` });
  return svg(`svg.icon.icon-${name}`, { "aria-hidden": "true" }, shape);
}

export function setTitle(title) {
  document.title = `${title} · pbpce`;
}

let ids = 0;

export function uniqueId() {
  return `id-${ids++}`;
}

/** `crypto.randomUUID` is missing on pages served over plain HTTP. */
export function randomId() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/** Scroll `element` into view, unless that would take the user away from a field in use. */
export function reveal(element) {
  const { activeElement: active } = document;
  const isTyping = active.matches(
    "textarea, input:not([type=radio], [type=file], [type=checkbox])",
  );
  if (!isTyping || element.contains(active)) element.scrollIntoView({ block: "nearest" });
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}
