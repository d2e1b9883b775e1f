/** One job, updating as its stages land. */

import { fill, h, renderer, setTitle } from "../dom.js";
import { card, facts } from "../widgets/card.js";
import { refusedPage } from "../widgets/run-header.js";
import { detailsOf, eventsCard } from "./details.js";
import { deviceCard } from "./device.js";
import { followJob } from "./feed.js";
import { jobHeader } from "./header.js";
import { jobPanels } from "./panels.js";

export function jobView({ id, signal }) {
  setTitle("Job");
  const element = h("div.stack");
  const onRefusal = (error) => fill(element, refusedPage(error, "job", "#/"));
  const header = jobHeader(followJob(id, { onChange, onRefusal, signal }));
  const device = deviceCard(signal);
  const [details, events] = [h("div.details"), h("div")];
  const showDetails = renderer(details, (sections) =>
    sections.map(({ title, rows, remark }) =>
      card({ title }, facts(rows), remark && h("p.hint", remark)),
    ),
  );
  const showEvents = renderer(events, eventsCard);
  let [panels, latest] = [null, null];

  function onChange(state) {
    if (!panels) {
      panels = jobPanels(state.job, signal, (shown) => header.update(latest, shown));
      const outcome = h("div.outcome", panels.solution, panels.answer);
      fill(element, header.element, outcome, device.element, panels.stages, details, events);
    }
    panels.update((latest = state));
    device.update(state.job, state.result);
    showDetails(detailsOf(state));
    showEvents(state.events);
  }

  return element;
}
