/** The card of a device's job: where its chains lie on the chip, and what they measured. */

import { measuredChart } from "../charts/measured.js";
import { fill, h } from "../dom.js";
import { count } from "../format.js";
import { providerOf } from "../session.js";
import { hasCircuit } from "../terms.js";
import { card } from "../widgets/card.js";
import { chipFigure } from "./chip.js";

export function deviceCard(signal) {
  const [subtitle, content] = [h("span"), h("div.device")];
  const element = card({ title: "Device", subtitle }, content);
  let [chip, measured] = [null, null];
  element.hidden = true;

  function update(job, result) {
    const { spec, transpiled } = job;
    if (!transpiled || !hasCircuit(job) || !providerOf(spec.backend.name).has_devices) return;
    if (!chip) {
      chip = chipFigure(transpiled, signal);
      subtitle.textContent = describe(spec.backend.name, transpiled);
      fill(content, chip).parentElement.hidden = false;
    }
    if (result && !measured) {
      measured = measuredChart(result.circuit, signal);
      content.append(measured);
    }
  }

  return { element, update };
}

function describe(asked, { backend, chains }) {
  const laid = `${count(chains.length, "chain")} of ${count(chains[0].length, "qubit")}`;
  const simulated = providerOf(asked).simulated ? ", simulated with the device's errors" : "";
  return `${laid}${chains.length > 1 ? " side by side" : ""} on ${backend}${simulated}`;
}
