/** A file that is dropped anywhere on any view starts a new job. */

let receiver = null;
let waiting = null;

export function acceptDrops() {
  const highlight = (on) => document.body.classList.toggle("dragging", on);
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");

  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", (event) =>
    highlight(event.relatedTarget !== null && holdsFiles(event)),
  );
  addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    highlight(false);
    const [file] = event.dataTransfer.files;
    if (file) startWith({ file });
  });
}

/** Hand `{ file }`, or an example with its settings, to the New job view, opening it if need be. */
export function startWith(source) {
  if (receiver) return receiver(source);
  waiting = source;
  location.hash = "#/new";
}

export function receiveSources(listener, signal) {
  if (signal.aborted) return;
  receiver = listener;
  signal.addEventListener("abort", () => (receiver = null));
  if (waiting) listener(waiting);
  waiting = null;
}
