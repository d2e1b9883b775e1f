/** The head of a job's or a study's page: its title, status and actions, and what to know first. */

import { fill, h, renderer, reveal, setTitle } from "../dom.js";
import { capitalized, percent, sentence } from "../format.js";
import { actionBar } from "./actions.js";
import { emptyState } from "./card.js";
import { failureNotice, notice } from "./notice.js";
import { statusBadge } from "./status.js";

const PENDING = ["warning", "Nothing is spent until then", "This waits for an admin's approval."];

/** `refresh` is called after each action. */
export function runHeader(actions, refresh) {
  const [heading, status, line] = [h("h1"), h("span", { role: "status" }), h("ul.about")];
  const [said, refusal] = [h("div.notices"), h("div.notices")];
  const showTitle = renderer(heading, String);
  const showStatus = renderer(status, statusBadge);
  const showAbout = renderer(line, (items) => items.filter(Boolean).map(remark));
  const showMessages = renderer(said, (messages) =>
    messages.filter(Boolean).map((each) => notice(...each)),
  );
  const bar = actionBar(actions, (error) => {
    fill(refusal, error && failureNotice(error));
    if (error) reveal(refusal);
    refresh();
  });
  const head = h(
    "header.page-head",
    h("div.run-title", h("div", heading, status), line),
    bar.element,
  );

  return {
    element: h("div.stack", head, refusal, said),
    /** `about` lists texts and `{ text, href }`; `messages` lists the arguments of notices. */
    update(run, { title, about, messages }) {
      const state = run.status === "running" ? percent(run.progress) : capitalized(run.status);
      setTitle(`${state} · ${title}`);
      showTitle(title);
      showStatus(run.status);
      showAbout(about);
      showMessages([run.approval === "pending" && run.status === "queued" && PENDING, ...messages]);
      bar.update(run);
    },
  };
}

/** What stands in place of the page of a job or a study that the service has refused. */
export function refusedPage(error, noun, back) {
  const title = error.status === 404 ? `No such ${noun}` : `The ${noun} cannot be shown`;
  const link = h("a.button", { href: back }, "Back to the list");
  return h("div.card", emptyState("alert", title, sentence(error.message), link));
}

function remark(item) {
  return h("li", item.href ? h("a", { href: item.href }, item.text) : item);
}
