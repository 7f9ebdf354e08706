// The guided path: from a frame's description to its first test. Each step shows whether it is done.
import { get, post } from "./api.js";
import { attempt, fill, h, keyed, twice } from "./dom.js";
import { go, link } from "./places.js";
import { PANELS } from "./steps.js";
import { mayLose } from "./unsaved.js";

const TITLES = {
  describe: "Describe", wiring: "Wire", flash: "Flash", doctor: "Doctor", switches: "Switches", direction: "Direction",
  calibrate: "Calibrate", tune: "Tune", test: "First test",
};
// The step to which each activity belongs.
const AT_WORK = { flash: "flash", doctor: "doctor", direction: "direction", sensor: "calibrate", friction: "calibrate", stiffness: "calibrate", tuning: "tune" };

export async function setUpPage(page) {
  const frame = page.frame.key, { signal } = page.leaving;
  const list = h("ol.steps"), head = h("div.row"), holder = h("div");
  let { activity, endings } = page.frame, steps = await get("steps", { frame }), panel, closing;
  const shown = page.argument in TITLES ? page.argument : AT_WORK[activity] ?? (steps.find(({ done }) => !done) ?? steps.at(-1)).step;
  history.replaceState(null, "", link(frame, "setup", shown));
  const index = steps.findIndex(({ step }) => step === shown), next = steps[index + 1]?.step;

  function showSteps() {
    const { done, again, remark } = steps[index];
    keyed(list, steps, () => steps.map((one, at) => h(`li.${one.done ? "done" : one.again ? "again" : ""}`,
      h("a", { href: link(frame, "setup", one.step), title: one.remark, "aria-current": one.step === shown ? "step" : "false" },
        h("i", one.done ? "✓" : one.again ? "!" : at + 1), h("span", h("b", TITLES[one.step]), h("small", one.done ? "Done" : one.again ? "Do again" : "To do"))))));
    keyed(head, steps[index], () => [
      h("h2", `${index + 1}. ${PANELS[shown].title}`), h(`span.grow.${again ? "problem" : "soft"}`, remark),
      next && h(`a.button.${done ? "primary" : ""}`, { href: link(frame, "setup", next) }, `${done ? "Next" : "Skip to"}: ${TITLES[next]}`),
    ]);
  }

  // A panel that keeps itself up to date is built once.
  async function refresh(again = !PANELS[shown].lasting) {
    steps = await get("steps", { frame });
    showSteps();
    if (!again || signal.aborted) return;
    closing?.abort();
    const mine = (closing = new AbortController());
    signal.addEventListener("abort", () => mine.abort());
    const built = await PANELS[shown].build(page, steps[index], { signal: mine.signal, refresh }).catch(({ message }) => h("p.card.problem", message));
    if (mine === closing) fill(holder, (panel = built));
  }

  const remove = twice("Remove this frame", "Remove it? Nothing is deleted", async () => {
    if (!(await mayLose("Removing the frame loses it.", "Remove the frame"))) return;
    await post("remove_rig", { frame });
    page.leaving.abort();
    go("#/add");
  }, "small");
  fill(page.node, h("div.guided", h("div.stack", list, h("div", remove)), h("div.stack", head, holder)));
  await refresh(true);
  page.update = (now) => {
    if (!now) return;
    panel?.show?.(now);
    if (now.activity !== activity || now.endings !== endings) attempt(() => refresh());
    ({ activity, endings } = now);
  };
}
