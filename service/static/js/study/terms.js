/** A study in words, and the measures by which its runs are compared. */

import { brief, dollars, number, percent, thousandths } from "../format.js";
import { settingLabel } from "../wording.js";

export const MEASURES = {
  success: { title: "Success", about: "the circuit's own signs are feasible", format: percent },
  binarization: { title: "Binarization", about: "variables near ±1", format: percent },
  gain: { title: "Gain", about: "chance is 0, annealing 1", format: thousandths },
  no_circuit_gain: { title: "Gain, no circuit", format: thousandths },
  circuit_value: {
    title: "Circuit's value",
    about: "where its signs are feasible",
    format: number,
  },
  no_circuit_value: { title: "No circuit", format: number },
  value: { title: "Answer", format: number },
  cut: { title: "Cut", about: "of the answer, after any refinement", format: number },
  moved: { title: "Moves", about: "of the answer, after any refinement", format: brief },
  saving: {
    title: "Saved by a move",
    about: "on average, against today's cut",
    format: brief,
  },
  gap: { title: "Gap", format: (share) => `${brief(100 * share)}%` },
  annealing_value: { title: "Annealing", format: number },
  stages: { title: "Stages", format: brief },
  circuits: { title: "Circuits run", about: "by one job", format: brief },
  cost: { title: "Cost", about: "of one job, on the real device", format: dollars },
};

export function studyTitle({ name, id }) {
  return name?.trim() || `Study ${id.slice(0, 8)}`;
}

export function designText({ vary, control }) {
  const factors = Object.entries(vary).map(
    ([path, { length }]) => `${settingLabel(path)} (${length})`,
  );
  return [factors.join(" × "), control && "with the control"].filter(Boolean).join(", ");
}

export function jobCount({ jobs }) {
  return Object.values(jobs).reduce((sum, amount) => sum + amount, 0);
}

export function jobsText({ jobs }) {
  const present = Object.entries(jobs).filter(([, amount]) => amount > 0);
  return present.map(([status, amount]) => `${number(amount)} ${status}`).join(", ");
}

export function methodName(isControl) {
  return isControl ? "Control" : "PB-PCE";
}

/** The summary, with what a move saves on average at each point. */
export function withSavings(summary, objective) {
  const sign = objective === "maxcut" ? -1 : 1;
  const saving = ({ current_value: today, cut, moved }) =>
    today && cut && moved?.mean > 0
      ? { mean: (sign * (today.mean - cut.mean)) / moved.mean, low: null, high: null }
      : null;
  return {
    ...summary,
    points: summary.points.map((point) => ({ ...point, saving: saving(point) })),
  };
}

/** Whether any point has the measure, and it says something that no other does. */
export function tells(points, key) {
  if (key === "cost") return points.some(({ cost }) => cost?.mean > 0);
  return points.some((point) => point[key] && (key !== "cut" || point.moved));
}
