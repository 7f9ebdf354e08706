// What is always in view: each frame's state, the vital signs of the one on screen, and Stop.
import { post } from "./api.js";
import { showBanner } from "./banner.js";
import { bar, h, keyed, setText, toast } from "./dom.js";
import { soundAlarm } from "./jack.js";
import { link } from "./places.js";
import { doing, duration, isTesting, isUnattended, linkOf } from "./words.js";

const byId = (id) => document.getElementById(id);
const PLACES = { series: "Series and reports", import: "Another lab's files", add: "Add a frame", settings: "Notices and quitting" };
const VITALS = ["Specimen", "Time left", "Link", "Buffer"];
const cards = new Map();
let inView = null;

// It acts as the button goes down, and asks nothing.
function wireStop(node, whom) {
  const stop = () =>
    post("stop", { frame: whom() }).then(() => toast("Stop sent."), (error) =>
      toast(`The Stop did not get through: use the emergency stop. ${error.message}`, true));
  node.onpointerdown = (event) => event.button === 0 && stop();
  node.onclick = (event) => event.detail === 0 && stop(); // by the keyboard
  return node;
}
wireStop(byId("stop"), () => inView);

function card(key) {
  const parts = { name: h("b"), doing: h("small.doing"), detail: h("small"), bar: bar() };
  const stop = wireStop(h("button.stop", "Stop"), () => key);
  const node = h("div.frame", h("a", { href: link(key, "test") }, Object.values(parts)), stop);
  cards.set(key, { ...parts, stop, node });
  return node;
}

const percent = (share) => `${Math.round(100 * share)} %`;

function showCard(frame) {
  const parts = cards.get(frame.key), [text, tone] = doing(frame);
  const reading = isTesting(frame) && frame.reading;
  parts.node.className = `frame ${tone} ${frame.key === inView ? "current" : ""}`;
  parts.stop.hidden = !(frame.activity || isUnattended(frame));
  parts.stop.ariaLabel = `Stop ${frame.name}`;
  parts.bar.hidden = parts.detail.hidden = !reading;
  setText(parts.name, frame.name);
  setText(parts.doing, text);
  if (reading) setText(parts.detail, `${duration(reading.left_s)} left · buffer ${percent(reading.buffer)}`);
  parts.bar.show(reading?.progress);
}

function showVitals(frame) {
  const node = byId("vitals"), reading = frame && isTesting(frame) && frame.reading;
  keyed(node, Boolean(frame), () => frame && VITALS.map((name) => h("div", h("dt", name), h("dd"))));
  if (!frame) return;
  const values = reading
    ? [[`${reading.specimen + 1} of ${reading.specimens}`], [duration(reading.left_s)], linkOf(frame),
      [percent(reading.buffer), reading.buffer > 0.5 ? "bad" : ""]]
    : [["–"], ["–"], linkOf(frame), ["–"]];
  node.querySelectorAll("dd").forEach((cell, index) => {
    setText(cell, values[index][0]);
    cell.className = values[index][1] ?? "";
  });
}

export function showShell(frames, place, tabs, trouble) {
  const frame = frames.find(({ key }) => key === place.frame);
  inView = frame?.key ?? null;
  keyed(byId("frames"), frames.map(({ key }) => key), () => frames.map(({ key }) => card(key)));
  frames.forEach(showCard);
  for (const node of document.querySelectorAll("[data-place]")) {
    node.classList.toggle("current", node.dataset.place === place.place);
  }
  setText(byId("title"), frame?.name ?? PLACES[place.place] ?? "");
  setText(byId("stop-whom"), frame?.name ?? "all frames");
  keyed(byId("tabs"), place, () => frame && Object.entries(tabs).map(([tab, [text]]) =>
    h(`a.${tab === place.tab ? "current" : ""}`, { href: link(frame.key, tab) }, text)));
  showVitals(frame);
  showBanner(byId("banner"), frame, place.tab);
  soundAlarm(frames.some((one) => one.alarm && !one.offline));
  byId("alarm").hidden = !trouble;
  setText(byId("alarm"), `${trouble} Nothing here is live, and Stop cannot reach a frame: use its emergency stop.`);
  const calling = frames.find((one) => one.prompt || doing(one)[1] === "bad");
  document.title = calling ? `(!) ${calling.name}: ${doing(calling)[0]}` : "Geoshear";
}
