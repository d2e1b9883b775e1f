/**
 * The API key. A page keeps the key that it was loaded with, and is loaded anew when that changes,
 * so that nothing of one user's is left for the next.
 */

import { randomId } from "./dom.js";

const KEY_ITEM = "pbpce.key";
const SIGN_IN_ITEM = "pbpce.sign-in";
const otherTabs = new BroadcastChannel("pbpce.forgotten-keys");
const stored = (item) => sessionStorage.getItem(item) ?? localStorage.getItem(item);

export const apiKey = stored(KEY_ITEM);

/** Tells one sign-in from the next, for what a tab keeps through a reload. */
export const signInId = stored(SIGN_IN_ITEM);

export function signIn(key, { remember }) {
  erase();
  const storage = remember ? localStorage : sessionStorage;
  storage.setItem(SIGN_IN_ITEM, randomId());
  storage.setItem(KEY_ITEM, key);
  startOver();
}

/** Every tab that uses the same key forgets it too. */
export function signOut() {
  erase();
  otherTabs.postMessage(apiKey);
  startOver();
}

export function followOtherTabs() {
  const check = () => stored(KEY_ITEM) !== apiKey && startOver();
  addEventListener("storage", check);
  addEventListener("pageshow", check); // Back can bring up a page that slept through a change.
  otherTabs.onmessage = ({ data: forgotten }) => {
    if (forgotten !== apiKey) return;
    sessionStorage.clear();
    startOver();
  };
}

function erase() {
  sessionStorage.clear();
  for (const item of [KEY_ITEM, SIGN_IN_ITEM]) localStorage.removeItem(item);
}

/** The page is emptied first, since a reload leaves it in view for as long as the service takes. */
function startOver() {
  document.body.hidden = true;
  document.title = "pbpce";
  location.reload();
}
