/** The circuit's cut, the refined cut, annealing and chance, side by side. */

import { h } from "../dom.js";
import { number, percent } from "../format.js";

export function comparison(result) {
  const { circuit, reference } = result;
  const rows = [
    { name: "Circuit", about: "its signs, with no repair", ...circuit },
    result.refined && { name: "Refined", about: "then classical local search", ...result },
    { name: "Annealing", about: "classical reference", cut: reference.annealing_cut },
    { name: "Chance", about: "mean of feasible partitions", cut: reference.random_cut },
  ].filter(Boolean);
  // Weights can be negative, so zero need not be at the left end.
  const cuts = rows.map(({ cut }) => cut ?? 0);
  const [low, high] = [Math.min(0, ...cuts), Math.max(0, ...cuts)];
  const place = (cut) => (100 * (cut - low)) / (high - low || 1);
  const better = result.objective === "mincut" ? "Lower" : "Higher";
  return h(
    "div.comparison",
    h(
      "ul",
      rows.map((each) => row(each, place)),
    ),
    h("p.hint", `${better} is better. ${verdict(result)}`),
  );
}

function row({ name, about, cut, feasible }, place) {
  const bar = h(`span.bar.${name.toLowerCase()}`);
  const ends = [place(0), place(cut ?? 0)];
  bar.style.marginLeft = `${Math.min(...ends)}%`;
  bar.style.width = `${Math.abs(ends[1] - ends[0])}%`;
  return h(
    "li",
    h("strong", name),
    feasible === false
      ? h("span.hint.warning-text", "misses the constraints")
      : h("span.hint", about),
    h("strong.value", cut === null ? "none feasible" : number(cut)),
    h("span.track", bar),
  );
}

/** On a dense graph even chance is near the best cut, so the way between them says more. */
function verdict({
  objective,
  circuit,
  reference: { annealing_cut: annealed, random_cut: chance },
}) {
  if (!circuit.feasible) return "The circuit's cut is infeasible, so it cannot be compared.";
  const sign = objective === "mincut" ? 1 : -1;
  if (annealed === null || sign * (chance - annealed) <= 1e-9 * Math.abs(chance)) return "";
  const gain = (chance - circuit.cut) / (chance - annealed);
  if (Math.abs(gain - 1) < 1e-9) return "The circuit alone matches annealing.";
  if (gain > 1) return "The circuit alone beats this run of annealing.";
  if (gain <= 0) return "The circuit alone does no better than chance.";
  return `The circuit alone gets ${percent(gain)} of the way from chance to annealing.`;
}
