/** Turns the pages of a list. The history keeps the place, for Back. */

import { h } from "../dom.js";
import { number } from "../format.js";
import { button } from "./button.js";

const PAGE_SIZE = 25;

export function pager(onTurn) {
  /** The cursor of each page past the first, up to this one. */
  let cursors = history.state?.cursors ?? [];
  let nextCursor = null;
  const range = h("span.muted");
  const back = () => turnTo(cursors.slice(0, -1));
  const newer = button("Newer", null, back);
  const older = button("Older", null, () => nextCursor && turnTo([...cursors, nextCursor]));
  const element = h("nav.pager", { "aria-label": "Pages" }, range, newer, older);

  function turnTo(pages) {
    cursors = pages;
    nextCursor = null;
    history.replaceState({ cursors }, "");
    onTurn();
  }

  return {
    element,
    query: () => ({ cursor: cursors.at(-1), limit: PAGE_SIZE }),
    toFirst: () => turnTo([]),
    /** Returns whether the page is worth showing. One that has emptied is turned back instead. */
    update({ items, next_cursor }, total) {
      if (items.length === 0 && cursors.length) {
        back();
        return false;
      }
      const first = cursors.length * PAGE_SIZE;
      const span = `${number(first + 1)}–${number(first + items.length)}`;
      nextCursor = next_cursor;
      element.hidden = items.length === 0;
      range.textContent = total ? `${span} of ${number(total)}` : span;
      newer.disabled = cursors.length === 0;
      older.disabled = nextCursor === null;
      return true;
    },
  };
}
