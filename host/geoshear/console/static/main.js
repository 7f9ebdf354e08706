// Keeps the state of every frame fresh, and shows the page that the address names.
import { UNREACHABLE, get, sleep } from "./api.js";
import { calibrationPage } from "./calibration.js";
import { fill, h } from "./dom.js";
import { livePage } from "./live.js";
import { manualPage } from "./manual.js";
import { planPage } from "./plan.js";
import { addPage, rigPage } from "./rigs.js";
import { listPage, seriesPage } from "./series.js";
import { showShell } from "./shell.js";

const TABS = {
  test: ["Test", livePage],
  plan: ["New series", planPage],
  manual: ["Manual control", manualPage],
  calibration: ["Calibration", calibrationPage],
  rig: ["Rig file", rigPage],
};
const POLL_MS = 150;
const PATIENCE_MS = 2000;

let setup, frames = [], trouble = "", place = {}, page = null;
const current = () => frames.find((frame) => frame.key === place.frame);

// A page is a function of this context. It fills `node`, and may set `update`, which gets each new state.
async function navigate() {
  const [kind, name, tab, argument] = location.hash.slice(2).split("/").map(decodeURIComponent);
  if (kind === "frame" && !frames.some((frame) => frame.key === name)) await refresh();
  place = kind === "frame" ? { frame: name, tab } : { place: kind };
  const build = current() ? TABS[tab]?.[1] : { series: name ? seriesPage : listPage, add: addPage }[kind];
  if (!build) {
    const busiest = frames.find((frame) => frame.activity) ?? frames[0];
    return location.replace(busiest ? `#/frame/${encodeURIComponent(busiest.key)}/test` : "#/add");
  }
  page?.leaving.abort();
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
  show();
}

function show() {
  showShell(frames, place, TABS, trouble);
  if (page) Object.assign(page, { frames, frame: current() }).update?.(page.frame);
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
navigate();
