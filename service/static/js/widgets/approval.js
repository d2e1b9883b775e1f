/** An admin's approval of a job or a study, which is given with its price in view. */

import { post } from "../api.js";
import { dollars } from "../format.js";
import { session } from "../session.js";
import { allows } from "./actions.js";
import { facts } from "./card.js";
import { confirm } from "./confirm.js";

/** The action for one of the "jobs" or the "studies". `rowsOf` gives further facts about it. */
export function approval(collection, rowsOf) {
  async function act(run) {
    const body = facts([
      ["Name", run.name],
      ["Owner", run.owner],
      ["Project", run.project],
      ...rowsOf(run),
      ["The most that it may cost", dollars(run.held)],
    ]);
    const action = `Approve up to ${dollars(run.held)}`;
    if (await confirm({ title: "Approve this spending?", body, action })) {
      await post(`v1/${collection}/${run.id}/approve`);
    }
  }

  const when = (run) => session.isAdmin && allows("approve")(run);
  return { label: "Approve", icon: "check", when, act, isPrimary: () => true };
}
