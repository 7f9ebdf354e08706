// What each step of the guided path shows. A panel's `show` gets each new state of its frame.
import { address, get, post } from "./api.js";
import { calibrationView, findingTable, measuring } from "./calibration.js";
import { button, h, keyed, table, tag, twice } from "./dom.js";
import { link, manualLink } from "./places.js";
import { rigForm } from "./rigform.js";
import { capital } from "./words.js";

const spoken = (name) => name.replaceAll("_", " ");
const card = (...inside) => h("section.card.stack", inside);
const help = (page) => manualLink(page, "More in the manual");

async function wiring({ frame: { key: frame } }, { done }, { refresh }) {
  const { sheets, notes, lists } = await get("wiring", { frame });
  const confirm = button("It is wired as drawn", () => post("confirm_wiring", { frame }).then(() => refresh(false)), done ? "" : "primary");
  const picture = ({ svg, title }) => h("img.sheet", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: `Wiring: ${title}` });
  return h("div.stack",
    card(notes.map((text) => h("p", text)), h("div.row", confirm, h("a.button", { href: address("wiring_page", { frame }), target: "wiring" }, "Open to print"), help("builder/wiring.md"))),
    Object.entries(lists).map(([title, [header, rows]]) =>
      h("details.card", h("summary", h("h2", title), h("span.soft", `${rows.length} lines`)), h("div", table(header, rows)))),
    sheets.map((sheet, index) => card(h("h2", `Sheet ${index + 1}: ${sheet.title}`), picture(sheet), sheet.notes.map((text) => h("p.soft", text)))));
}

// While the frame is at work, a step shows that in place of its button.
const unlessBusy = (activity, panel) => async (page, step, tools) => {
  const now = page.frame.activity;
  if (now === activity) return measuring(activity !== "flash");
  return now && now !== "manual" ? h("p.card", "This frame is busy. This step can be done once it has stopped.") : panel(page, step, tools);
};

const flash = ({ frame: { key: frame } }, { done, found }) =>
  card(h("p", "This installs Geoshear's firmware on the Pico, with this frame's pin map and its limits. Switch the motor's supply off, and plug in the USB cable."),
    h("p.soft", "A new Pico needs MicroPython first. Hold its BOOTSEL button while you plug it in, and copy the .uf2 file from micropython.org to the drive that appears. ",
      help("builder/commissioning.md#flash")),
    h("div", button(done ? "Flash again" : "Flash the board", () => post("flash", { frame }), done ? "" : "primary")), found.text && h("p", found.text));

const doctor = ({ frame: { key: frame } }, { done, found }) =>
  card(h("p", "The doctor watches the board, each sensor and each switch for a few seconds. Nothing moves. Take every load off first. ", help("builder/commissioning.md#doctor")),
    h("div", button(found.findings ? "Examine again" : "Examine the rig", () => post("examine", { frame }), done ? "" : "primary")), found.findings && findingTable(found.findings));

async function switches({ frame: { key: frame } }, { done }) {
  const inside = h("div.stack"), node = card(h("p", "The board must see each switch, and know which it is. You press them in turn, and nothing moves. Check for yourself that the emergency stop also cuts the motor's power."), inside);
  const start = () => h("div", button(done ? "Try them again" : "Try the switches", () => post("try_switches", { frame }), done ? "" : "primary"));
  node.show = ({ activity, switch_trial: trial, training }) => keyed(inside, (activity && trial) || null, () => {
    if (!(activity && trial)) return start();
    const state = (name) => trial.proven.includes(name) ? tag("Works", "good") : name !== trial.wanted ? tag("Waiting") : h("b", trial.opened ? "Now release it" : "Press it now");
    const practise = (name) => training && name === trial.wanted &&
      button(`${trial.opened ? "Release" : "Press"} it on the training rig`, () => post("press_switch", { frame, switch: name, pressed: !trial.opened }), "small");
    return [table(["Switch", "", ""], trial.names.map((name) => [capital(spoken(name)), state(name), practise(name)])),
      h("p.problem", trial.trouble), h("div", button("Give up", () => post("leave", { frame })))];
  });
  return node;
}

function direction({ frame: { key: frame, kind } }, { done, found }, { refresh }) {
  const seen = (way) => post("confirm_direction", { frame, seen: way }).then(() => refresh());
  const forward = kind === "shear" ? "the way that shears a specimen" : "the way that pulls a specimen out";
  return card(h("p", "You put a small load on each load sensor, to prove that it responds the right way. Then the drive goes up to 2 mm forward, and back. ",
    h("b", "Empty the box, keep your hands clear, and watch which way it goes first.")),
  h("div", button(found.findings ? "Try again" : "Begin the trial", () => post("examine", { frame, moving: true }), done || found.unseen ? "" : "primary")),
  found.findings && findingTable(found.findings),
  found.moved && h("div.stack.asking", h("h3", `Did it first move forward, ${forward}?`),
    h("p.soft", "If drive and gauge are both reversed, only you can tell. “No” reverses the drive in the rig file, and you try again."),
    h("div.row", found.unseen && button("Yes, forward", () => seen("forward"), "primary"), twice("No, backward", "Reverse the drive?", () => seen("backward")))));
}

const test = ({ frame: { key } }, { done }) =>
  card(h("p", done ? "This frame has run a test." : "Choose a template, correct it to suit the job, and start. The console tells you what to do at each step."),
    h("p.soft", "A step that is still open does not prevent a test. A missing calibration is stated in its report."),
    h("div", h("a.button.primary.big", { href: link(key, "plan") }, "New series")));

const viewOf = (parts) => async (page, _, { signal }) => calibrationView(page, signal, parts);

export const PANELS = {
  describe: { title: "Describe the frame", lasting: true, build: (page, _, { signal, refresh }) => rigForm(page, signal, refresh) },
  wiring: { title: "Wire it", lasting: true, build: wiring },
  flash: { title: "Flash the board", build: unlessBusy("flash", flash) },
  doctor: { title: "Run the doctor", build: unlessBusy("doctor", doctor) },
  switches: { title: "Try the switches", build: switches },
  direction: { title: "Check the direction", build: unlessBusy("direction", direction) },
  calibrate: { title: "Calibrate", lasting: true, build: viewOf(["sensors"]) },
  tune: { title: "Tune", lasting: true, build: viewOf(["tuning"]) },
  test: { title: "Run a first test", build: async (...given) => test(...given) },
};
