// Live readings at rest, zeroing, and a drive that moves only while a button is held.
import { post, sleep } from "./api.js";
import { attempt, button, h, keyed, labelled, select, setText, tag, twice } from "./dom.js";
import { readouts } from "./readouts.js";
import { capital } from "./words.js";

const REPEAT_MS = 60;
const RATES = { SI: ["mm/min", 1, [0.1, 1, 5, 20, 50, 200]], "inch-pound": ["in/min", 25.4, [0.004, 0.04, 0.2, 0.8, 2, 8]] };

function jogButton(text, frame, rate, signal) {
  const node = h("button.jog", { type: "button" }, text);
  let held = null;
  async function press() {
    if (held) return;
    const mine = (held = crypto.randomUUID());
    node.classList.add("held");
    await attempt(async () => {
      while (held === mine) await Promise.all([post("jog", { frame, press: mine, rate_mm_min: rate() }), sleep(REPEAT_MS)]);
    });
  }
  function release() {
    if (held) post("jog", { frame, press: held, rate_mm_min: 0 }).catch(() => {}); // silence stops it too
    held = null;
    node.classList.remove("held");
  }
  node.onpointerdown = (event) => event.button === 0 && press();
  node.onkeydown = (event) => [" ", "Enter"].includes(event.key) && !event.repeat && press();
  node.onpointerup = node.onpointerleave = node.onpointercancel = node.onkeyup = node.onblur = release;
  node.oncontextmenu = (event) => event.preventDefault();
  addEventListener("blur", release, { signal });
  document.addEventListener("visibilitychange", release, { signal });
  signal.addEventListener("abort", release);
  return Object.assign(node, { release });
}

export function jogCard({ frame: { key, system, top_speed_mm_min }, leaving }) {
  const [unit, size, rates] = RATES[system];
  const allowed = rates.filter((rate) => rate * size <= top_speed_mm_min).map((rate) => [rate * size, `${rate} ${unit}`]);
  const rate = select(allowed.length ? allowed : [[top_speed_mm_min, "Top speed"]]);
  rate.selectedIndex = Math.min(2, rate.length - 1);
  const buttons = [["◀ Back", -1], ["Forward ▶", 1]].map(([text, sign]) => jogButton(text, key, () => sign * rate.value, leaving.signal));
  const switches = h("div.row.wrap"), problem = h("p.problem");
  const node = h("section.card.stack", h("div.row", h("h2.grow", "Drive"), labelled("Rate", rate, "inline")), h("div.row", buttons),
    h("p.soft", "It moves only while you hold a button. The rig's limits and switches still act."), switches, problem);
  node.show = ({ hands }) => {
    if (!hands) return buttons.forEach((one) => one.release());
    keyed(switches, [hands.switches, hands.saturated], () => [
      Object.entries(hands.switches).map(([name, open]) => tag(`${capital(name.replace("_", " "))}: ${open ? "OPEN" : "clear"}`, open ? "bad" : "good")),
      hands.saturated.map((name) => tag(`${name} reads full scale`, "bad")),
    ]);
    setText(problem, hands.fault);
  };
  return node;
}

const RAM_MOVES = { SI: ["mm", 1, [-5, -1, -0.1, 0.1, 1, 5]], "inch-pound": ["in", 25.4, [-0.19, -0.04, -0.004, 0.004, 0.04, 0.19]] };

// For a second stepper. Down is towards the specimen.
export function ramButtons(system, move) {
  const [unit, size, steps] = RAM_MOVES[system];
  return h("div.row.wrap.nudges", "Move the normal ram", steps.map((step) =>
    button(step < 0 ? `▲ ${-step} ${unit}` : `▼ ${step} ${unit}`, () => move(step * size), "small")));
}

export function manualPage(page) {
  const frame = page.frame.key, figures = readouts(), jog = jogCard(page);
  const active = h("div.stack", figures, h("div.halves", jog, h("section.card.stack", h("h2", "Readings"),
    h("p.soft", "Zeroing here changes only this display. Each test takes its own zeros, and stores them."),
    h("div.row", button("Zero the readings", () => post("zero", { frame })), button("Finish", () => post("leave", { frame }), "primary")))),
  page.frame.normal_load === "stepper" && h("section.card.stack", h("h2", "Normal ram"), h("p.soft", "Down is towards the specimen. It stops as soon as it meets a load, and at Stop."),
    ramButtons(page.frame.system, (distance_mm) => post("move_ram", { frame, distance_mm }))));
  const atRest = () => h("div.halves",
    h("section.card.stack", h("h2", "Manual control"), h("p.soft", "See every sensor and switch, and move the drive by hand."),
      h("div", button("Take control", () => post("by_hand", { frame }), "primary"))),
    h("section.card.stack", h("h2", "Release the load"),
      h("p.soft", `${page.frame.regulated ? "Takes the normal load off, and switches" : "Switches"} the motor off. A specimen that is still in the box is disturbed.`),
      h("div", twice("Release load", "Release it now?", () => post("release", { frame })))));
  page.update = (now) => {
    const mode = now.activity !== "manual" ? now.activity : now.hands ? "manual" : "opening";
    const waiting = ["opening", "halt"].includes(mode) ? "Reaching the board…" : "This frame is busy. Manual control is possible once it has stopped.";
    keyed(page.node, mode, () => (mode === "manual" ? active : mode ? h("p.card", waiting) : atRest()));
    if (mode === "manual") figures.show(now);
    jog.show(now);
  };
}
