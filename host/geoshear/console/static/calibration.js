// Calibration: what is in force, a sensor point by point, the friction and stiffness runs, and tuning.
import { address, get, post } from "./api.js";
import { quantityControl } from "./controls.js";
import { attempt, button, fill, h, labelled, select, setText, table, tag, twice } from "./dom.js";
import { stageCard } from "./live.js";
import { jogCard } from "./manual.js";
import { plots } from "./plots.js";
import { readouts } from "./readouts.js";
import { nameInput, remembered } from "./unsaved.js";

const DEGREES = [[1, "Straight line"], [2, "Second degree"], [3, "Third degree"]];

const STATUS = { pass: ["Good", "good"], warn: ["Note", "warn"], fail: ["Fails", "bad"], unknown: ["Not known", ""] };

export const findingTable = (findings) =>
  h("div.findings", table(["", "What was found"], ["fail", "warn", "pass", "unknown"].flatMap((wanted) => findings.filter(({ status }) => status === wanted))
    .map(({ status, message, cause }) => [tag(...STATUS[status]), [message, " ", cause && h("span.soft", cause)]])));

const standing = ({ date, doubt }, none) => (!date ? tag(none, "warn") : doubt ? h("span.problem", `${date}: it ${doubt}`) : tag(date, "good"));

function frameRuns({ key: frame, system }, friction) {
  const by = nameInput(), loads = remembered(`loads of ${frame}`, h("input", { value: system === "SI" ? "0 kN" : "0 lbf" }));
  return h("section.card.stack", h("div.row", h("h2", "The empty frame"), standing(friction ?? {}, "Friction is not calibrated")),
    h("p.soft", "Friction is an empty run at each normal load (D5321 8.2). Span those of your tests, such as 0 kN; 10 kN. Stiffness and backlash are measured against a blocked box."),
    h("div.fields", labelled("Normal loads", loads), labelled("Calibrated by", by)),
    h("div.row",
      button("Calibrate friction", () => post("calibrate_friction", { frame, by: by.value, loads: loads.value.split(";").filter((load) => load.trim()) })),
      button("Calibrate stiffness", () => post("calibrate_stiffness", { frame, by: by.value }))));
}

function tuningCard(frame, tuning, outdated) {
  const by = nameInput();
  return h("section.card.stack", h("h2", tuning ? `Tuning of ${tuning.date}` : "Tuning"),
    tuning
      ? h("div.halves", findingTable(tuning.findings.map((one) => (one.status === "pass" ? one : { ...one, status: "warn" }))),
        tuning.plot && h("img.whole", { src: address("tuning_plot", { frame }), alt: "The readings behind this tuning" }))
      : h("p.soft", `${outdated || "This frame is not tuned."} It is as safe, but slower and less exact. Calibrate the sensors first. Tuning takes about ten minutes, with a block in place of a specimen.`),
    h("div.row.low", labelled("Tuned by", by), button(tuning ? "Tune again" : "Tune", () => post("tune", { frame, by: by.value }), tuning ? "" : "primary")));
}

async function overview(page, signal, parts) {
  const frame = page.frame.key, { sensors, history, tuning, outdated, figures, friction } = await get("calibrations", { frame }), drawn = plots(signal);
  const rows = sensors.map((sensor) => [
    sensor.name, sensor.capacity, standing(sensor, "Data sheet only"),
    Object.assign(button("Calibrate", () => post("by_hand", { frame, sensor: sensor.name }), "small"), { ariaLabel: `Calibrate ${sensor.name}` }),
  ]);
  if (parts.includes("sensors")) attempt(() => drawn.show(figures));
  const all = {
    sensors: [
      h("div.halves", h("section.card", h("h2", "Sensors"), table(["Sensor", "Capacity", "Calibrated", ""], rows)), page.frame.kind === "shear" && frameRuns(page.frame, friction)),
      figures.length > 0 && h("div.halves.residuals", drawn),
    ],
    tuning: tuningCard(frame, tuning, outdated),
    history: h("section.card", h("h2", "History"), history.length ? table(["Date", "Of", "Result", "By", "Status"], history) : h("p.soft", "Nothing has been calibrated yet.")),
  };
  return h("div.stack", parts.map((part) => all[part]));
}

async function sensorSteps(page, signal) {
  const { key: frame, system, hands: { sensor } } = page.frame;
  const taking = h("div.stack"), points = h("div"), remarks = h("div.stack"), figures = readouts(), jog = jogCard(page), drawn = plots(signal);
  const degree = select(DEGREES, { onchange: () => attempt(refresh) }), instrument = remembered(`reference for ${sensor}`, h("input")), by = nameInput();
  const uncertainty = quantityControl({ quantity: "percent" }, "", ["%", "%"], system);
  remembered(`uncertainty for ${sensor}`, uncertainty.querySelector("input"));
  const save = button("Save calibration", () =>
    post("save_calibration", { frame, reference: instrument.value, by: by.value, degree: Number(degree.value), uncertainty: uncertainty.read() }), "primary");

  async function refresh() {
    const state = await get("calibration_points", { frame, degree: degree.value });
    const units = state.kind === "number" ? [state.unit, state.unit] : page.setup.units[state.kind];
    const reference = quantityControl({ quantity: state.kind }, state.next, units, system);
    if (!page.frame.training) reference.querySelector("input").value = ""; // the instrument's reading, never the suggestion
    const then = (name, body) => post(name, { frame, ...body }).then(refresh);
    const take = button("Take point", () => then("take_point", { reference: reference.read() }), "primary");
    const undo = Object.assign(button("Undo last", () => then("undo_point")), { disabled: !state.rows.length });
    const load = state.pressed && quantityControl({ quantity: state.kind }, state.next, units, system);
    const apply = () => button("Apply the load", async (node) => {
      node.textContent = "Applying…";
      await post("apply_load", { frame, load: load.read() }).finally(() => (node.textContent = "Apply the load"));
    });
    reference.onkeydown = (event) => event.key === "Enter" && take.click();
    fill(taking, h("h2", `Point ${state.rows.length + 1}${state.next ? ` of ${state.planned}` : ""}`),
      h("p.soft", state.next
        ? `Apply about ${state.next} to “${sensor}”, let it settle, and enter what the reference instrument reads. Go up, then down again.`
        : "All the suggested points are taken. Look at the residuals, then save."),
      load && page.frame.normal_load === "stepper" && h("p.soft", "The ram must be close to your reference first. Manual control brings it there."),
      load && h("div.row.low", labelled("With a reference in the box and hands clear, have the frame apply", load, "grow"), apply()),
      h("div.row.low", labelled("Reference value", reference, "grow"), take, undo));
    fill(points, state.rows.length ? table(["Point", "Reference", "Counts", "Residual"], state.rows) : h("p.soft", "None yet."));
    fill(remarks, state.remarks.map((text) => h("p", text)));
    save.disabled = !state.fitted;
    if (state.rows.length) reference.querySelector("input").focus({ preventScroll: true });
    await drawn.show([state.figure]);
  }
  await refresh();
  const finishing = h("section.card.stack", remarks,
    h("div.fields", labelled("Reference instrument", instrument), labelled("Its uncertainty (k = 2)", uncertainty), labelled("Calibrated by", by), labelled("Curve", degree)),
    h("div.row", save, twice("Give up", "Discard the points?", () => post("leave", { frame }))));
  const node = h("div.halves", h("div.stack", figures, h("section.card", taking), jog), h("div.stack.residuals", drawn, finishing, h("section.card", h("h2", "Points"), points)));
  node.show = (now) => {
    jog.show(now);
    if (now.hands) figures.show(now, [now.readouts.find(([name]) => name === sensor), ["raw", String(now.hands.counts[sensor]), "counts"]]);
  };
  return node;
}

function underWay() {
  const stage = stageCard(), figures = readouts();
  const node = h("div.stack", h("p.card", "The calibration is under way. Keep clear of the frame; Stop gives it up."), stage, figures);
  node.show = (now) => [stage, figures].forEach((part) => part.show(now));
  return node;
}

export function measuring(stoppable = true) {
  const doing = h("p.card"), figures = readouts();
  const node = h("div.stack", doing, figures);
  node.show = (now) => {
    setText(doing, `${now.measuring.doing || "It is under way."} ${stoppable ? "Stop gives it up." : "Leave the cable in."}`);
    figures.show(now, now.measuring.figures);
  };
  return node;
}

// At rest it shows the `parts` of the overview, and otherwise whichever calibration is under way.
export function calibrationView(page, signal, parts) {
  const builders = {
    "": overview, manual: overview, sensor: sensorSteps, friction: underWay, stiffness: () => measuring(), tuning: () => measuring(),
    opening: () => h("p.card", "Reaching the board…"),
  };
  const node = h("div");
  let mode, shown, closing;
  signal.addEventListener("abort", () => closing?.abort());
  node.show = async (now) => {
    const wanted = now.activity === "sensor" && !now.hands ? "opening" : now.activity;
    shown?.show?.(now);
    if (`${wanted} ${now.endings}` === mode) return;
    mode = `${wanted} ${now.endings}`;
    closing?.abort();
    const mine = (closing = new AbortController());
    const build = builders[wanted] ?? (() => h("p.card", "This frame is busy. It can be calibrated once it has stopped."));
    const built = await attempt(() => build(page, mine.signal, parts));
    if (mine === closing) fill(node, (shown = built));
  };
  return node;
}

export function calibrationPage(page) {
  const view = calibrationView(page, page.leaving.signal, ["sensors", "tuning", "history"]);
  fill(page.node, view);
  page.update = view.show;
}
