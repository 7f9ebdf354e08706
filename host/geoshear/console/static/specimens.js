// The specimens of a series, each with its strengths, and with Discard and Retest.
import { post } from "./api.js";
import { button, fill, h, labelled, table, tag } from "./dom.js";
import { remarksOf } from "./result.js";
import { nameInput, protect } from "./unsaved.js";
import { STATUSES } from "./words.js";

// Asks why, and who, before `act({ by, reason })`.
function reasonForm(signal) {
  const node = h("div.stack.asking", { hidden: true });
  let reason = null;
  protect(signal, () => !node.hidden && reason.value && "a reason");
  node.open = (title, explanation, label, act) => {
    const by = nameInput(), typed = node.hidden ? "" : reason.value;
    reason = h("input", { maxLength: 4000, value: typed });
    const confirm = button(label, async () => {
      if (!reason.value.trim() || !by.value.trim()) throw new Error("Give the reason, and your name.");
      await act({ by: by.value, reason: reason.value }, () => (node.hidden = true));
    }, "primary");
    fill(node, h("h3", title), h("p.soft", explanation),
      h("div.row.low", labelled("Reason", reason, "grow"), labelled("Your name", by), confirm, button("Cancel", () => (node.hidden = true))));
    node.hidden = false;
    node.scrollIntoView({ block: "nearest" });
    reason.focus();
  };
  return node;
}

// `retest` goes on with the series. `changed` is called after each change to a run.
export function specimensCard(signal, changed) {
  const holder = h("div"), below = h("div.stack"), form = reasonForm(signal);
  const node = h("section.card.stack", h("h2", "Specimens"), holder, form, below);

  function actions(one, run, retest) {
    const named = (label, action) => Object.assign(button(label, action, "small"), { ariaLabel: `${label} ${run.name}` });
    const amend = (discarded, then = changed) => async ({ by, reason }, close) => {
      await post("amend", { run: `${one.series}/${run.file}`, changes: { discarded: discarded ? reason : null }, by, reason });
      close();
      await then();
    };
    const kept = "Its readings are kept, and the report says why it was left out.";
    const free = retest && [null, run.file].includes(one.interrupted); // another specimen would have to be finished first
    if (run.discarded) {
      return [
        named("Restore", () => form.open(`Restore ${run.name}`, "It counts in the results again. The report states this.", "Restore it", amend(false))),
        free && run.to_test && named("Retest", retest),
      ];
    }
    return [
      named("Discard", () => form.open(`Discard ${run.name}`, kept, "Discard it", amend(true))),
      free && named("Retest", () => form.open(`Retest ${run.name}`, `It is discarded, and a fresh specimen is tested in its place. ${kept}`,
        "Discard it and retest", amend(true, () => changed().then(retest)))),
    ];
  }

  // `found` has a row for each file of a shear series. Other rows, or none, stand apart.
  node.show = (one, found, retest) => {
    const header = found?.files ? found.header : ["Specimen"];
    const rows = one.runs.map((run) => {
      const [, ...figures] = found?.rows[found.files?.indexOf(run.file)] ?? header.map(() => "–");
      const running = one.in_use && run.status === "running";
      const state = run.discarded ? tag("Discarded", "bad") : running ? tag("Running", "busy") : run.status !== "complete" && tag(...STATUSES[run.status]);
      return [[h("span.name", run.name), " ", state], ...figures, h("div.row.end", !running && actions(one, run, retest))];
    });
    const listing = table([...header, ""], rows);
    one.runs.forEach((run, index) => listing.tBodies[0].rows[index].classList.toggle("discarded", run.discarded));
    fill(holder, listing);
    fill(below, found && [!found.files && table(found.header, found.rows), remarksOf(found)]);
  };
  return node;
}
