/** A study in words, and the measures by which its runs are compared. */

import { brief, dollars, number, percent, thousandths } from "../format.js";
import { settingLabel } from "../terms.js";

export const MEASURES = {
  success: { title: "Success", about: "the circuit's own signs are feasible", format: percent },
  binarization: { title: "Binarization", about: "variables near ±1", format: percent },
  gain: { title: "Gain", about: "chance is 0, annealing 1", format: thousandths },
  circuit_value: {
    title: "Circuit's value",
    about: "where its signs are feasible",
    format: number,
  },
  value: { title: "Answer", format: number },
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

/** Whether any point has the measure. What is free has no cost to show. */
export function tells(points, key) {
  return points.some((point) => point[key] && (key !== "cost" || point.cost.mean > 0));
}
