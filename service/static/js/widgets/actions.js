/** A row of buttons and menus that act on one thing. Each shows only while it applies. */

import { h, icon } from "../dom.js";
import { ACTIVE } from "../terms.js";
import { button, whileBusy } from "./button.js";

export const isOver = ({ status }) => !ACTIVE.includes(status);

export function hasStatus(...statuses) {
  return ({ status }) => statuses.includes(status);
}

/** The service says which actions the present state allows. */
export function allows(action) {
  return ({ actions }) => actions.includes(action);
}

/** An action that opens the view at `address(thing)`. */
export function goTo(address) {
  return async (thing) => (location.hash = address(thing));
}

/**
 * An action has a `label`, an `icon`, and `when`, `act` and perhaps `remark`, which take the thing.
 * A menu has `items` in their place. `onDone` is called after each action, with its error if any.
 */
export function actionBar(actions, onDone) {
  let thing = null;

  function control({ label, icon: iconName, when, act, remark, items, isPrimary }) {
    const inner = items?.map(control) ?? [];
    const run = () => whileBusy(own, () => act(thing).then(() => onDone(), onDone));
    const own = items ? menu(label, iconName, inner) : button(label, iconName, run);
    const aside = remark && own.appendChild(h("span.muted"));

    function update() {
      if (aside) aside.textContent = ` ${remark(thing)}`;
      inner.forEach((item) => item.update());
      const applies = items ? inner.some(({ element }) => !element.hidden) : when(thing);
      if (own === document.activeElement && !applies) element.focus();
      own.hidden = !applies;
      if (isPrimary) (items ? own.firstChild : own).classList.toggle("primary", isPrimary(thing));
    }

    return { element: own, update };
  }

  const controls = actions.map(control);
  const element = h("div.actions", { tabindex: -1 }, elementsOf(controls));
  return {
    element,
    update(next) {
      thing = next;
      controls.forEach(({ update }) => update());
    },
  };
}

function menu(label, iconName, items) {
  const summary = h("summary.button", icon(iconName), label);
  const list = h("div", { onclick: close, tabindex: -1 }, elementsOf(items));
  const element = h("details.menu", summary, list);

  function close() {
    summary.focus();
    element.open = false;
  }

  element.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  element.addEventListener("focusout", ({ relatedTarget }) => {
    if (!element.contains(relatedTarget)) element.open = false;
  });
  return element;
}

function elementsOf(controls) {
  return controls.map(({ element }) => element);
}
