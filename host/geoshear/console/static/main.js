// Keeps the state of every frame fresh, and shows the page that the address names.
import { UNREACHABLE, get, sleep } from "./api.js";
import { calibrationPage } from "./calibration.js";
import { fill, h } from "./dom.js";
import { acceptDrops, importPage } from "./importing.js";
import { livePage } from "./live.js";
import { manualPage } from "./manual.js";
import { planPage } from "./plan.js";
import { addPage, rigPage } from "./rigs.js";
import { listPage, seriesPage } from "./series.js";
import { settingsPage } from "./settings.js";
import { setUpPage } from "./setup.js";
import { showShell } from "./shell.js";
import { mayLose, unsaved, withdrawQuestion } from "./unsaved.js";

const TABS = {
  test: ["Test", livePage],
  plan: ["New series", planPage],
  manual: ["Manual control", manualPage],
  calibration: ["Calibration", calibrationPage],
  setup: ["Set-up", setUpPage],
  rig: ["Rig file", rigPage],
};
const POLL_MS = 150;
const PATIENCE_MS = 2000;

let setup, frames = [], trouble = "", place = {}, page = null, shownAt = "", ended = false;
const current = () => frames.find((frame) => frame.key === place.frame);

// A page is a function of this context. It fills `node`, and may set `update`, which gets each new state.
async function navigate() {
  if (unsaved().length) {
    const wanted = location.hash;
    history.replaceState(null, "", shownAt);
    if (!(await mayLose("If you leave this page, it is lost.", "Leave, and lose it"))) return;
    history.pushState(null, "", wanted);
  }
  withdrawQuestion();
  const [kind, name, tab, argument] = location.hash.slice(2).split("/").map(decodeURIComponent);
  if (kind === "frame" && !frames.some((frame) => frame.key === name)) await refresh();
  place = kind === "frame" ? { frame: name, tab } : { place: kind };
  const build = current() ? TABS[tab]?.[1] : { series: name ? seriesPage : listPage, import: importPage, add: addPage, settings: settingsPage }[kind];
  page?.leaving.abort();
  if (!build) {
    const busiest = frames.find((frame) => frame.activity) ?? frames[0];
    return location.replace(busiest ? `#/frame/${encodeURIComponent(busiest.key)}/test` : "#/add");
  }
  shownAt = location.hash;
  const node = h("div.fill"), leaving = new AbortController();
  const mine = { node, setup, frames, frame: current(), argument: argument ?? (current() ? "" : name), leaving };
  page = mine;
  fill(document.getElementById("page"), node);
  show();
  try {
    await build(mine);
  } catch (error) {
    fill(node, h("p.card.problem", error.message));
  }
  if (page === mine && !unsaved().length) shownAt = location.hash; // a page may have tidied its address
  show();
}

function show() {
  showShell(frames, place, TABS, trouble);
  if (page && !page.leaving.signal.aborted && (current() || !place.frame)) Object.assign(page, { frames, frame: current() }).update?.(page.frame);
}

async function refresh() {
  try {
    ({ frames } = await get("state", {}, AbortSignal.timeout(PATIENCE_MS)));
    trouble = "";
  } catch (error) {
    trouble = error.name === "Error" ? error.message : UNREACHABLE;
    frames = frames.map((frame) => ({ ...frame, offline: true }));
  }
}

async function watch() {
  for (;;) {
    await sleep(trouble ? 1000 : POLL_MS);
    await refresh();
    if (ended) return;
    try {
      show();
    } catch (error) {
      reportError(error); // one page's mistake must not freeze the vital signs
    }
  }
}

await refresh();
watch();
setup = await get("setup");
document.getElementById("training").hidden = !setup.training;
addEventListener("hashchange", navigate);
addEventListener("quit", () => {
  ended = true;
  page.leaving.abort();
  document.body.replaceWith(h("body.ended", h("section.card.stack.welcome", h("h2", "The console has ended"), h("p.soft", "You can close this page."))));
});
acceptDrops();
navigate();
