/** What a form holds, kept for its place in the tab's history, so that Reload and Back find it. */

import { randomId } from "../dom.js";
import { parse, stringify } from "../json.js";
import { signInId } from "../key.js";

export function openDraft() {
  const id = history.state?.draft ?? randomId();
  const item = `pbpce.draft.${signInId}.${id}`;
  history.replaceState({ draft: id }, "");
  return {
    saved: parse(sessionStorage.getItem(item) ?? "null"),
    save(draft) {
      try {
        sessionStorage.setItem(item, stringify(draft));
      } catch {
        sessionStorage.removeItem(item); // The storage is full, and an older draft would mislead.
      }
    },
  };
}
