/** The choice of a backend: first its provider, then the device. */

import { h, renderer } from "../dom.js";
import { providerOf, session } from "../session.js";
import { choiceCards, errorLine, field, options } from "../widgets/field.js";
import { notice } from "../widgets/notice.js";

/** A setting for "backend.name". `offer` takes what live workers serve. */
export function backendSetting(usual) {
  const { providers } = session;
  const kinds = choiceCards(
    "Backend",
    providers.map(({ name, title, description }) => [name, title, description]),
  );
  const devices = new Map(
    providers.filter((each) => each.has_devices).map((each) => [each.name, deviceField(each)]),
  );
  const { element: error, setError } = errorLine();
  const warning = h("div.notices");
  const showWarning = renderer(warning, (text) => text && notice("warning", text));
  const chosen = () => kinds.checked().value;
  let served = [];

  function refresh() {
    for (const [name, { element }] of devices) element.hidden = name !== chosen();
    showWarning(whyItWouldWait(served, providerOf(chosen())));
  }

  return {
    element: h(
      "div.backend",
      { oninput: refresh },
      kinds.element,
      [...devices.values()].map(({ element }) => element),
      error,
      warning,
    ),
    path: "backend.name",
    label: "Backend",
    get control() {
      return devices.get(chosen())?.control ?? kinds.checked();
    },
    read() {
      const device = devices.get(chosen())?.control.value.trim();
      return device === undefined ? chosen() : `${chosen()}:${device}`;
    },
    write(name = usual) {
      const [provider, device] = name.split(":");
      (kinds.radios.get(provider) ?? kinds.radios.get(usual)).checked = true;
      if (device) devices.get(provider)?.write(device);
      refresh();
    },
    setError,
    offer(backends) {
      served = backends;
      refresh();
    },
  };
}

/** A simulator knows all its devices. A vendor may have others by now, so a name can be typed. */
function deviceField({ simulated, devices, default_device: usual }) {
  const choices = devices
    .toSorted((a, b) => b.qubits - a.qubits)
    .map(({ name, qubits }) => [name, qubits ? `${name} (${qubits} qubits)` : name]);
  if (simulated && choices.length) {
    const control = h("select", options(choices));
    control.value = usual ?? choices[0][0];
    const write = (name) => (control.value = name);
    return { ...field("Device to imitate", control, "Nothing is sent to the device."), write };
  }
  const control = h("input", { autocomplete: "off", autocapitalize: "off", value: usual });
  const examples = [...new Set([choices[0]?.[0], usual])].filter(Boolean).join(" or ");
  const hint = examples ? `A name such as ${examples}.` : "Its name at the provider.";
  return { ...field("Device", control, hint), write: (name) => (control.value = name) };
}

function whyItWouldWait(served, provider) {
  if (served.some(({ name }) => providerOf(name) === provider)) return null;
  const lack = served.length ? `No worker can reach ${provider.title}` : "No worker is ready";
  return `${lack}, so the job would wait in the queue for one.`;
}
