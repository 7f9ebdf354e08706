// Calibration: what is in force, a sensor point by point, the friction and stiffness runs, and tuning.
import { address, get, post } from "./api.js";
import { quantityControl } from "./controls.js";
import { attempt, button, fill, h, labelled, select, setText, table, tag, twice } from "./dom.js";
import { stageCard } from "./live.js";
import { jogCard } from "./manual.js";
import { readouts } from "./readouts.js";

const DEGREES = [[1, "Straight line"], [2, "Second degree"], [3, "Third degree"]];

function nameInput() {
  const node = h("input", { value: sessionStorage.getItem("calibrated by") ?? "" });
  node.oninput = () => sessionStorage.setItem("calibrated by", node.value);
  return node;
}

function frameRuns({ key: frame, system }) {
  const by = nameInput(), loads = h("input", { value: system === "SI" ? "0 kN" : "0 lbf" });
  return h("section.card.stack", h("h2", "The empty frame"),
    h("p.soft", "Friction is an empty run at each normal load (D5321 8.2). Stiffness and backlash are measured against a blocked box."),
    h("div.fields", labelled("Normal loads, such as 0 kN; 10 kN", loads), labelled("Calibrated by", by)),
    h("div.row",
      button("Calibrate friction", () => post("calibrate_friction", { frame, by: by.value, loads: loads.value.split(";").filter((load) => load.trim()) })),
      button("Calibrate stiffness", () => post("calibrate_stiffness", { frame, by: by.value }))));
}

function tuningCard(frame, tuning, outdated) {
  const by = nameInput();
  const finding = ({ status, message, cause }) => [tag(...(status === "pass" ? ["Good", "good"] : ["Note", "warn"])), `${message} ${cause}`];
  return h("section.card.stack", h("h2", tuning ? `Tuning of ${tuning.date}` : "Tuning"),
    tuning
      ? h("div.halves", h("div", table(["", "What was found"], tuning.findings.map(finding))),
        tuning.plot && h("img.whole", { src: address("tuning_plot", { frame }), alt: "The readings behind this tuning" }))
      : h("p.soft", `${outdated || "This frame is not tuned."} It is as safe, but slower and less exact. Calibrate the sensors first. Tuning takes about ten minutes, with a block in place of a specimen.`),
    h("div.row.low", labelled("Tuned by", by), button(tuning ? "Tune again" : "Tune", () => post("tune", { frame, by: by.value }))));
}

async function overview(page) {
  const frame = page.frame.key, { sensors, history, tuning, outdated } = await get("calibrations", { frame });
  const rows = sensors.map(({ name, capacity, date }) => [
    name, capacity, date ? tag(date, "good") : tag("Data sheet only", "warn"),
    Object.assign(button("Calibrate", () => post("by_hand", { frame, sensor: name }), "small"), { ariaLabel: `Calibrate ${name}` }),
  ]);
  return h("div.stack",
    h("div.halves", h("section.card", h("h2", "Sensors"), table(["Sensor", "Capacity", "Calibrated", ""], rows)), page.frame.kind === "shear" && frameRuns(page.frame)),
    tuningCard(frame, tuning, outdated),
    h("section.card", h("h2", "History"), history.length ? table(["Date", "Of", "Result", "By", "Status"], history) : h("p.soft", "Nothing has been calibrated yet.")));
}

async function sensorSteps(page) {
  const { key: frame, system, hands: { sensor } } = page.frame;
  const taking = h("div.stack"), points = h("div"), remarks = h("div.stack"), figures = readouts(), jog = jogCard(page);
  const degree = select(DEGREES, { onchange: () => attempt(refresh) }), instrument = h("input"), by = nameInput();
  const save = button("Save calibration", () =>
    post("save_calibration", { frame, reference: instrument.value, by: by.value, degree: Number(degree.value) }), "primary");

  async function refresh() {
    const state = await get("calibration_points", { frame, degree: degree.value });
    const reference = quantityControl({ quantity: state.kind }, state.next, page.setup.units[state.kind], system);
    if (!page.frame.training) reference.querySelector("input").value = ""; // the instrument's reading, never the suggestion
    const then = (name, body) => post(name, { frame, ...body }).then(refresh);
    const take = button("Take point", () => then("take_point", { reference: reference.read() }), "primary");
    const undo = Object.assign(button("Undo last", () => then("undo_point")), { disabled: !state.rows.length });
    reference.onkeydown = (event) => event.key === "Enter" && take.click();
    fill(taking, h("h2", `Point ${state.rows.length + 1}${state.next ? ` of ${state.planned}` : ""}`),
      h("p.soft", state.next
        ? `Apply about ${state.next} to “${sensor}”, let it settle, and enter what the reference instrument reads. Go up, then down again.`
        : "All the suggested points are taken. Look at the residuals, then save."),
      h("div.row.low", labelled("Reference value", reference, "grow"), take, undo));
    fill(points, state.rows.length ? table(["Point", "Reference", "Counts", "Residual"], state.rows) : h("p.soft", "None yet."));
    fill(remarks, state.remarks.map((text) => h("p", text)));
    save.disabled = !state.fitted;
  }
  await refresh();
  const finishing = h("section.card.stack", remarks,
    h("div.fields", labelled("Reference instrument", instrument), labelled("Calibrated by", by), labelled("Curve", degree)),
    h("div.row", save, twice("Give up", "Discard the points?", () => post("leave", { frame }))));
  const node = h("div.halves", h("div.stack", figures, h("section.card", taking), jog), h("div.stack", finishing, h("section.card", h("h2", "Points"), points)));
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

function measuring() {
  const doing = h("p.card"), figures = readouts();
  const node = h("div.stack", doing, figures);
  node.show = (now) => {
    setText(doing, `${now.measuring.doing || "The measurement is under way."} Stop gives it up.`);
    figures.show(now, now.measuring.figures);
  };
  return node;
}

export function calibrationPage(page) {
  const builders = {
    "": overview, manual: overview, sensor: sensorSteps, friction: underWay, stiffness: measuring, tuning: measuring,
    opening: () => h("p.card", "Reaching the board…"),
  };
  let mode, shown;
  page.update = async (now) => {
    const wanted = now.activity === "sensor" && !now.hands ? "opening" : now.activity;
    shown?.show?.(now);
    if (wanted === mode) return;
    mode = wanted;
    const build = builders[wanted] ?? (() => h("p.card", "This frame is busy. It can be calibrated once it has stopped."));
    const node = await attempt(() => build(page));
    if (wanted === mode) fill(page.node, (shown = node));
  };
}
