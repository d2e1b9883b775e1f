/** The budgets, each with what it has left. An admin can add, change and delete them. */

import { ApiError, put, remove } from "../api.js";
import { h, renderer, styled } from "../dom.js";
import { dollars, listed } from "../format.js";
import { parseLabels, spellLabels } from "../new-job/labels.js";
import { placeError, readAll, setting, textInput, writeAll } from "../new-job/settings.js";
import { session } from "../session.js";
import { button } from "../widgets/button.js";
import { card } from "../widgets/card.js";
import { confirm, editDialog } from "../widgets/confirm.js";
import { select } from "../widgets/field.js";
import { legend } from "../widgets/legend.js";

const NEARLY_SPENT = 0.8;
const PERIODS = [
  ["", "For ever"],
  ["month", "Each month"],
  ["quarter", "Each quarter"],
  ["year", "Each year"],
];
const NONE = "No budget is set. A key can then spend only within an allowance of its own.";

/** `onDone` is called after each change, with its error if any. */
export function budgetsCard(onDone) {
  const list = h("div.budgets");
  const act = (action) => action.then(() => onDone(), onDone);
  const show = renderer(list, (items) =>
    items.length ? items.map((each) => budgetView(each, act)) : h("p.muted", NONE),
  );
  let names = [];
  const add = session.isAdmin && button("New budget", "plus", () => act(edit({}, names)));
  return {
    element: card({ title: "Budgets", tools: add }, list),
    update(items) {
      names = items.map(({ name }) => name);
      show(items);
    },
  };
}

function budgetView(budget, act) {
  const { name, dollars: total, spent, held, left } = budget;
  const width = (amount) => ({
    width: `${(100 * amount) / (Math.max(total, spent + held) || 1)}%`,
  });
  const tone = spent >= NEARLY_SPENT * total ? "var(--warning)" : "var(--accent)";
  const tools = session.isAdmin && [
    button("Change", null, () => act(edit(budget, []))),
    button("Delete", null, () => act(deleteBudget(budget))),
  ];
  const meter = h(
    "div.meter",
    styled(h("span"), width(spent)),
    styled(h("span.held"), width(held)),
  );
  return h(
    "section.budget",
    { "aria-label": name },
    h(
      "header",
      h("div", h("strong", name), h("p.hint", termsText(budget))),
      h("div.actions", tools),
    ),
    styled(meter, { color: tone }),
    legend([
      ["dot", tone, `${dollars(spent)} spent`],
      [
        "dot",
        `color-mix(in srgb, ${tone} 40%, transparent)`,
        `${dollars(held)} held for unfinished jobs`,
      ],
      ["dot", "var(--line)", `${dollars(left)} left`],
    ]),
  );
}

function termsText({
  dollars: total,
  period,
  period_end: end,
  owners,
  project,
  approve_over: over,
}) {
  const day = (time) =>
    new Date(time).toLocaleDateString("en", { dateStyle: "medium", timeZone: "UTC" });
  return [
    `${dollars(total)} ${period ? `a ${period}, afresh on ${day(end)}` : "in all"}`,
    `for ${owners ? listed(owners) : "everyone"}${project ? `, on ${project}` : ""}`,
    over !== null && `approval above ${dollars(over)}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** A budget with no name is new, and must not replace one of those that are `taken`. */
function edit(budget, taken) {
  const name = setting("name", { parse: String });
  const terms = [
    setting("dollars", { hint: "The most that may be spent in one period." }),
    setting("period", { control: select(PERIODS), parse: String }),
    setting("owners", {
      control: textInput("everyone"),
      hint: "The names of keys, with commas between them.",
      parse: (text) => parseLabels(text, new Set()),
      spell: spellLabels,
    }),
    setting("project", { control: textInput("any"), parse: String }),
    setting("approve_over", {
      label: "Approval above",
      control: textInput("never"),
      hint: "A job or study that may cost more dollars than this waits for an admin.",
    }),
  ];
  const all = budget.name ? terms : [name, ...terms];
  writeAll([name, ...terms], budget);

  async function save() {
    const refuse = (detail) => Promise.reject(new ApiError({ detail, field: "name" }));
    if (!name.read()) return refuse("a budget needs a name");
    if (taken.includes(name.read())) return refuse("a budget has this name already");
    return put(pathOf(name.read()), readAll(terms));
  }

  return editDialog({
    title: budget.name ?? "New budget",
    body: all.map(({ element }) => element),
    action: "Save budget",
    save,
    showError: (error) => placeError(all, error),
  });
}

async function deleteBudget({ name }) {
  const body = h("p.muted", `What was spent from “${name}” stays in the ledger.`);
  if (await confirm({ title: "Delete this budget?", body, action: "Delete budget" })) {
    await remove(pathOf(name));
  }
}

function pathOf(name) {
  return `v1/budgets/${encodeURIComponent(name)}`;
}
