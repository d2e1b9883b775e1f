/** Builds elements. Strings only ever become text nodes, so users' text cannot turn into markup. */

const SVG = "http://www.w3.org/2000/svg";

/**
 * `h("a.button", { href, onclick }, "Text", child)`. The attributes may be left out.
 * An attribute or child that is null, undefined or false is skipped.
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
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
  const svg = document.createElementNS(SVG, "svg");
  svg.classList.add("icon", `icon-${name}`);
  svg.ariaHidden = "true";
  const use = svg.appendChild(document.createElementNS(SVG, "use"));
  use.setAttribute("href", `static/icons.svg#${name}`);
  return svg;
}

export function setTitle(title) {
  document.title = `${title} · pbpce`;
}

let ids = 0;

export function uniqueId() {
  return `id-${ids++}`;
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}
