// A frame's description as a form. It offers the keys that suit the choices made so far.
import { get, post } from "./api.js";
import { quantityControl } from "./controls.js";
import { button, fill, h, keyed, labelled, select, toast } from "./dom.js";
import { Form } from "./form.js";
import { ask, protect } from "./unsaved.js";
import { count } from "./words.js";

const TITLES = { box: "Box", drive: "Drive", normal: "Normal load", limits: "Limits" };
const UNCERTAINTY = { title: "Uncertainty", description: "What you know of your references and sensors. A report says which figures were assumed." };
const ROLES = {
  shear: { force: "Shear force", normal: "Normal force", displacement: "Shear displacement", vertical: "Settlement", spare: "Spare: only logged" },
  pullout: { force: "Pullout force", pressure: "Air bag's pressure", front: "Front gauge", rear: "Rear gauge", clamp: "Clamp gauge", vertical: "Settlement", spare: "Spare: only logged" },
};
const KINDS = { force: "force", normal: "force", pressure: "stress" };
// For each type of sensor: its name, what its input must take, and its own keys.
const TYPES = {
  bridge: ["Bridge, in mV/V", "bridge", ["sensitivity", "reverse"]],
  potentiometer: ["Potentiometer", "volts", ["excitation", "reverse"]],
  volts: ["Voltage output", "volts", ["volts_at_zero", "volts_at_full", "divider", "reverse"]],
  digital: ["Digital indicator or scale", "digital", ["reverse"]],
  counts: ["In the ADC's counts", "", ["gain", "counts_at_zero", "counts_at_capacity"]],
};

const isGauge = (role) => !(role in KINDS) && role !== "spare";
function typeOf(sensor) {
  const told = { counts_at_capacity: "counts", sensitivity: "bridge", volts_at_full: "volts", excitation: "potentiometer" };
  return told[Object.keys(told).find((key) => key in sensor)] ?? (isGauge(sensor.role) ? "digital" : "bridge");
}

function applies(data, types, [section, ...rest]) {
  const name = rest.at(-1), pullout = data.kind === "pullout", load = data.normal?.kind;
  if (section === "sensors") {
    const sensor = data.sensors[rest[0]] ?? {}, size = isGauge(sensor.role) && !("capacity" in sensor) ? "stroke" : "capacity";
    return ["role", "input", "resolution", "description", size, ...TYPES[types.get(rest[0]) ?? "counts"][2]].includes(name);
  }
  if (section === "box") {
    if (name === "diameter") return !pullout && !data.box.width && !data.box.length;
    if (["width", "length", "lower_length"].includes(name)) return !data.box.diameter && !(pullout && name === "lower_length");
    return name === "depth" || pullout;
  }
  if (section === "drive" || rest[0] === "drive") {
    const drive = (section === "drive" ? data.drive : data.normal.drive) ?? {}, valve = drive.kind === "valve";
    if (section === "normal" && name === "drive") return load === "stepper";
    if (["lead", "gearing", "microsteps", "motor_steps"].includes(name)) return !valve && !drive.steps_per_mm && !drive.steps_per_in;
    if (name === "steps_per_mm") return !valve && !drive.lead;
    return { steps_per_in: false, kind: pullout, response_time: valve, stiffness: false, backlash: false }[name] ?? true;
  }
  if (section === "normal") {
    const regulated = load === "regulator";
    return { full_force: regulated && !pullout, full_pressure: regulated && pullout, response_time: regulated, lever_ratio: load === "dead-weight" }[name] ?? true;
  }
  const several = Object.values(data.sensors ?? {}).some((one, at, all) => all.findIndex(({ role }) => role === one.role) !== at);
  return section !== "limits" || ({ normal_force: !pullout, normal_pressure: pullout, imbalance: several, tilt: several }[name] ?? true);
}

// `choices` are [value, text] pairs. A value that is not among them is still shown.
const choosing = (choices, value, change) =>
  select(choices.some(([one]) => one === (value ?? "")) ? choices : [[value ?? "", value ?? "–"], ...choices], { value: value ?? "", onchange: ({ target }) => change(target.value) });

function sensorList(form, boards, types, signal) {
  const node = h("div.stack"), schema = form.resolve(form.schema.properties.sensors.additionalProperties), { data } = form;
  const reshape = (entries) => {
    form.write(["sensors"], Object.fromEntries(entries));
    node.build();
  };
  const sized = (value, change, _, [, name]) => {
    const { role } = data.sensors[name], kind = KINDS[role] ?? "length";
    if (role === "spare") return h("input", { value: value ?? "", placeholder: "With its unit: 700 kPa", oninput: ({ target }) => change(target.value) });
    return quantityControl({ quantity: kind }, value, form.units[kind], "SI", change);
  };
  Object.assign(form.special, {
    "sensors.*.capacity": sized,
    "sensors.*.resolution": sized,
    "sensors.*.role": (value, change) => choosing(Object.entries(ROLES[data.kind] ?? ROLES.shear), value, (role) => node.build(change(role))),
    "sensors.*.input": (value, change, _, [, name]) => {
      const takes = TYPES[types.get(name)][1], inputs = (boards[data.board] ?? []).filter((one) => !takes || one.takes.includes(takes));
      const blank = ["", "channel" in data.sensors[name] ? "By its channel" : inputs.length ? "–" : "This board has none for it"];
      return choosing([blank, ...inputs.map((one) => [one.name, `${one.name} (${one.chip})`])], value, (input) => {
        if (input) delete data.sensors[name].channel;
        node.build(change(input));
      });
    },
  });

  function item(name, index) {
    const entries = () => Object.entries(data.sensors), path = ["sensors", name];
    if (!types.has(name)) types.set(name, typeOf(data.sensors[name]));
    const naming = h("input", { value: name, maxLength: 40, "aria-label": `Name of sensor ${index + 1}` });
    naming.onchange = () => {
      const wanted = naming.value.trim();
      if (!wanted || Object.hasOwn(data.sensors, wanted)) return void ((naming.value = name), toast("Each sensor needs a name of its own.", true));
      types.set(wanted, types.get(name));
      setTimeout(() => !signal.aborted && reshape(entries().map(([key, one]) => [key === name ? wanted : key, one]))); // once the focus has moved on
    };
    const type = choosing(Object.entries(TYPES).map(([key, [text]]) => [key, text]), types.get(name), async (wanted) => {
      const lost = TYPES[types.get(name)][2].filter((key) => key in data.sensors[name] && !TYPES[wanted][2].includes(key));
      if (!lost.some((key) => form.typed.has([...path, key].join("."))) || (await ask(`The scale that you typed for “${name}” does not suit that type.`, "Clear it"))) {
        types.set(name, wanted);
        lost.forEach((key) => form.write([...path, key], undefined));
      }
      node.build();
    });
    const remove = button("✕", async () => (await form.mayRemove(path, `the sensor “${name}”`)) && reshape(entries().filter(([key]) => key !== name)), "small");
    const row = h("div.item.sensor"), problem = form.place(path, row), fields = form.fields(path, schema, Object.keys(schema.properties));
    fields.prepend(labelled("Name", naming));
    fields.children[1].after(labelled("Type", type));
    return fill(row, h("b", index + 1), h("div.grow", problem, fields), h("div.row", Object.assign(remove, { ariaLabel: `Remove sensor ${name}` })));
  }

  node.build = () => {
    const focused = node.contains(document.activeElement) && document.activeElement.name;
    for (const key of form.places.keys()) if (key.startsWith("sensors.")) form.places.delete(key);
    const names = Object.keys((data.sensors ??= {})), fresh = [...Array(names.length + 1).keys()].map((n) => `sensor-${n + 1}`).find((name) => !names.includes(name));
    fill(node, form.place(["sensors"], node), names.map(item), h("div", button("Add a sensor", () => reshape([...Object.entries(data.sensors), [fresh, { role: "spare" }]]), "small")));
    form.reveal();
    form.recheck?.();
    if (focused) form.places.get(focused)?.input?.focus();
  };
  node.build();
  return node;
}

export async function rigForm({ setup, frame: { key: frame } }, signal, saved) {
  const { schema, data, boards, plugged } = await get("rig_form", { frame }), types = new Map(), problems = h("div.checks.grow");
  let stored = JSON.stringify(data), timer, asked = 0, sensors;
  protect(signal, () => JSON.stringify(data) !== stored && "the frame's description");

  const show = (found) => {
    const list = form.problemList(found);
    keyed(problems, [found, asked], () => (found.length ? [h("b.problem", `${count(found.length, "problem")} to put right`), list] : h("span.soft", "The board can serve this frame.")));
  };
  async function check() {
    const mine = ++asked, { problems: found } = await post("check_rig", { frame, rig: data }).catch(({ message }) => ({ problems: [{ key: [], message }] }));
    if (mine === asked) show(found);
  }
  const recheck = () => {
    clearTimeout(timer);
    timer = setTimeout(check, 300);
  };
  const chips = (name) => [...new Set(boards[name].map(({ chip }) => chip))].join(", ");
  const form = new Form({
    schema, data, units: setup.units, system: () => "SI", changed: recheck, applies: (path) => applies(data, types, path),
    special: {
      board: (value, change) => choosing(Object.keys(boards).map((name) => [name, `${name}: ${chips(name)}`]), value, (name) => sensors.build(change(name))),
      ...(Object.keys(plugged).length > 0 && {
        serial_number: (value, change) => choosing([["", "The only one plugged in"], ...Object.entries(plugged).map(([serial, port]) => [serial, `${serial} on ${port}`])], value, change),
      }),
    },
  });
  form.recheck = recheck;
  const save = button("Save the description", async () => {
    const sent = JSON.stringify(data), { problems: found } = await post("describe_rig", { frame, rig: data });
    show(found);
    if (found.length) throw new Error("Nothing was saved. Put the marked fields right.");
    stored = sent;
    toast("Saved.");
    await saved();
  }, "primary");

  sensors = sensorList(form, boards, types, signal);
  stored = JSON.stringify(data);
  const others = Object.keys(schema.properties).filter((name) => !(name in TITLES) && form.resolve(schema.properties[name]).properties);
  const top = form.fields([], schema, ["name", "board", "serial_number", "mains", "description"]);
  form.places.get("board").node.classList.add("double");
  form.places.get("description").node.classList.add("wide");
  const node = h("div.stack", h("section.card", top),
    Object.entries(TITLES).map(([name, title]) => form.section(name, true, { title, description: "" })),
    h("details.card", { open: true }, h("summary", h("h2", "Sensors")), sensors), others.map((name) => form.section(name, false, name === "uncertainty" ? UNCERTAINTY : {})),
    h("section.card.row.savebar", problems, save));
  form.reveal();
  form.summarise();
  check();
  return node;
}
