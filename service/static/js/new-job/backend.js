/** The choice of a backend: first its kind, then the device. */

import { fill, h, renderer } from "../dom.js";
import { sentence } from "../format.js";
import { PROVIDERS, providerOf } from "../terms.js";
import { choice, field, options } from "../widgets/field.js";
import { notice } from "../widgets/notice.js";

const ABOUT = {
  aer: "Qiskit Aer, with no noise. Free.",
  fake: "Imitates a device. Free.",
  ibm: "A real QPU. Billed by the second.",
};
const USUAL_DEVICES = { fake: "fez", ibm: "least-busy" };

/** A setting for "backend.name". `offer` takes what live workers serve. */
export function backendSetting() {
  const kinds = h(
    "div.choices",
    { role: "radiogroup", "aria-label": "Backend" },
    Object.entries(PROVIDERS).map(([value, title]) =>
      choice({ name: "provider", value }, title, ABOUT[value]),
    ),
  );
  const devices = {
    fake: field("Device to imitate", h("select"), "Nothing is sent to IBM."),
    ibm: field("Device", h("input", { autocomplete: "off" }), "A name such as fez, or least-busy."),
  };
  const error = h("p.field-error", { role: "alert" });
  const warning = h("div.notices");
  const showWarning = renderer(warning, (text) => text && notice("warning", text));
  const showFakes = renderer(devices.fake.control, options);
  const provider = () => kinds.querySelector(":checked").value;
  let served = [];

  function refresh(fake = devices.fake.control.value) {
    for (const [kind, { element }] of Object.entries(devices)) element.hidden = kind !== provider();
    showFakes(fakeChoices(served, fake));
    devices.fake.control.value = fake;
    showWarning(whyItWouldWait(served, provider()));
  }

  return {
    element: h(
      "div.backend",
      { oninput: () => refresh() },
      kinds,
      devices.fake.element,
      devices.ibm.element,
      error,
      warning,
    ),
    path: "backend.name",
    get control() {
      return devices[provider()]?.control ?? kinds.querySelector(":checked");
    },
    read() {
      const device = devices[provider()]?.control.value.trim().toLowerCase();
      return device === undefined ? provider() : `${provider()}:${device}`;
    },
    write(name = "aer") {
      const [kind, device] = name.split(":");
      const chosen = { ...USUAL_DEVICES, [kind]: device };
      kinds.querySelector(`[value=${kind}]`).checked = true;
      devices.ibm.control.value = chosen.ibm;
      refresh(chosen.fake);
    },
    setError: (message) => fill(error, message && sentence(message)),
    offer(backends) {
      served = backends;
      refresh();
    },
  };
}

/** The widest devices first. The chosen one is there even while no worker serves it. */
function fakeChoices(served, chosen) {
  const choices = served
    .filter(({ name }) => providerOf(name) === "fake")
    .sort((a, b) => b.qubits - a.qubits)
    .map(({ name, qubits }) => [name.split(":")[1], `${name} (${qubits} qubits)`]);
  const isListed = choices.some(([device]) => device === chosen);
  return isListed ? choices : [[chosen, `fake:${chosen}`], ...choices];
}

function whyItWouldWait(served, provider) {
  if (served.some(({ name }) => providerOf(name) === provider)) return null;
  const lack = served.length ? "No worker has IBM credentials" : "No worker is ready";
  return `${lack}, so the job would wait in the queue for one.`;
}
