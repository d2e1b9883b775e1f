/** The circuit's value, the refined one and the classical references, as dots on one scale. */

import { h, styled } from "../dom.js";
import { brief, capitalized, number, percent } from "../format.js";
import { hasCircuit, signer, valueName } from "../terms.js";

/** Chance is left off the scale where it would stretch the others' span this many times. */
const FAR = 4;

export function comparison(job, result) {
  const { circuit, reference } = result;
  // Only results that predate the control have no provenance.
  const hasControl = hasCircuit(job) && (result.provenance || reference.no_circuit_value);
  const control = {
    name: "No circuit",
    about: "the same training, classical",
    value: reference.no_circuit_value,
    absent: "none",
  };
  const found = [
    { name: signer(job).name, about: "its signs, with no repair", ...circuit },
    hasControl && control,
    result.refined && { name: "Refined", about: "then classical local search", ...result },
    { name: "Annealing", about: "classical reference", value: reference.annealing_value },
  ].filter(Boolean);
  const chance = {
    name: "Chance",
    about: "mean of feasible choices",
    value: reference.random_value,
  };
  const rows = chance.value === null ? found : [...found, chance];
  const [near, all] = [span(found), span(rows)];
  const isFar = near.width > 0 && FAR * near.width < all.width;
  // Room on that side keeps the worst of the others from looking as bad as chance.
  const beyond = chance.value > near.high ? near.high + near.width : near.low - near.width;
  const scale = isFar ? span([...found, { value: beyond }]) : all;
  const sign = result.objective.startsWith("min") ? 1 : -1;
  const ends = scale.width > 0 && [scale.low, scale.high].map((end) => h("span", number(end)));
  return h(
    "div.comparison",
    h(
      "ul",
      rows.map((each) => row(each, scale)),
    ),
    ends && h("p.hint.scale", { "aria-hidden": "true" }, ends),
    h("p.hint", `${sign > 0 ? "Lower" : "Higher"} is better. ${verdict(job, result, sign)}`),
    hasControl && h("p.hint", controlVerdict(result, sign)),
  );
}

function span(rows) {
  const values = rows.map(({ value }) => value).filter((value) => value !== null);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { low, high, width: isSame(low, high) ? 0 : high - low };
}

function row({ name, about, value, feasible, absent = "none feasible" }, { low, width }) {
  const place = width ? (value - low) / width : 0.5;
  const shape = place < 0 ? "below" : place > 1 ? "above" : feasible === false ? "hollow" : "solid";
  const mark = h(`span.mark.${name.toLowerCase().replace(" ", "-")}.${shape}`);
  const left = `${100 * Math.max(0, Math.min(place, 1))}%`;
  const remark = value !== null && (place < 0 || place > 1) ? "off the scale" : about;
  return h(
    "li",
    h("strong", name),
    feasible === false
      ? h("span.hint.warning-text", "misses the constraints")
      : h("span.hint", remark),
    h("strong.value", value === null ? absent : number(value)),
    h("span.track", value !== null && styled(mark, { left })),
  );
}

/** The circuit is held against the best classical answer, which refinement may have found. */
function verdict(job, { circuit, reference, refined, feasible, value }, sign) {
  const who = capitalized(signer(job).the);
  const its = `${who}'s ${valueName(job)}`;
  if (!circuit.feasible) return `${its} is infeasible, so it cannot be compared.`;
  const beats = (one, other) => other === null || (sign * (other - one) > 0 && !isSame(one, other));
  const { annealing_value: annealed, random_value: chance } = reference;
  const isRefinedBest =
    refined && feasible && beats(value, circuit.value) && beats(value, annealed);
  const [rival, best] = isRefinedBest ? ["the refined answer", value] : ["annealing", annealed];
  if (best === null) return "";
  if (isSame(circuit.value, best)) return `${who} alone matches annealing.`;
  const gap = `${its} is ${distance(circuit.value, best)}`;
  if (beats(circuit.value, best))
    return `${gap} that of one short run of annealing, which is a yardstick and no optimum.`;
  if (chance === null || !beats(best, chance)) return `${gap} that of ${rival}.`;
  if (!beats(circuit.value, chance)) return `${who} alone does no better than chance.`;
  // On a dense graph even chance is near the best cut, so the way between them says more.
  const gain = percent((chance - circuit.value) / (chance - best));
  return `${gap} the best here: it gets ${gain} of the way from chance to ${rival}.`;
}

function controlVerdict({ circuit, reference: { no_circuit_value: control } }, sign) {
  const without = "With no circuit, the same training";
  if (control === null) return `${without} gave no feasible signs, or was skipped.`;
  if (!circuit.feasible) return `${without} gave feasible signs.`;
  if (isSame(control, circuit.value)) return `${without} does just as well.`;
  return `${without} does ${sign * (control - circuit.value) < 0 ? "better" : "worse"} in this run.`;
}

function distance(value, from) {
  const gap = Math.abs(value - from);
  const amount = gap < Math.abs(from) ? `${brief((100 * gap) / Math.abs(from))}%` : number(gap);
  return `${amount} ${value > from ? "above" : "below"}`;
}

function isSame(one, other) {
  return Math.abs(one - other) <= 1e-9 * Math.max(Math.abs(one), Math.abs(other));
}
