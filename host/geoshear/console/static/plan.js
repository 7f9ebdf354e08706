// A new series: the plan as a form, its checks and duration beside it, and Start.
import { get, post, upload } from "./api.js";
import { checkList } from "./checks.js";
import { attempt, button, filePicker, fill, h, keyed, labelled, select, setText, toast } from "./dom.js";
import { Form } from "./form.js";
import { go, link } from "./places.js";
import { DRAFT, ask } from "./unsaved.js";
import { count, duration } from "./words.js";

const DESCRIPTION = ["project", "layers", "soil", "gripping", "conditioning", "atmosphere", "lab"];
const GROUPS = {
  shear: {
    "The test": ["specimens", "seating", "hydration", "consolidation", "shear"],
    "The standard's checklist, for the report": DESCRIPTION,
    "Readings and evaluation": ["specification", "analysis", "logging"],
  },
  pullout: { "The test": ["cyclic"], "The standard's checklist, for the report": DESCRIPTION },
};
const OPEN = ["specimens", "consolidation", "shear", "cyclic", "project"];
export const PROCEDURES = {
  "d5321-a": "geosynthetic on geosynthetic", "d5321-b": "soil on geosynthetic", "d6243-a": "GCL, internal",
  "d6243-b": "GCL on a geosynthetic", "d6243-c": "soil on a GCL", d7499: "cyclic pullout",
};
const PACES = [["fast", "Fast"], ["fastest", "Fastest"], ["real", "Real time"]];

// Fields that mean nothing with the choices made so far stay out of the way.
export function applies(data, [section, ...rest]) {
  const name = rest.at(-1), own = data[section] ?? {}, control = own.control ?? "displacement";
  if (section === "layers") {
    const plain = ["kind", "name", "shear_plane", "thickness"].includes(name);
    return plain || !["soil", "plate", undefined].includes(own[rest[0]]?.kind);
  }
  if (["max_time", "degree"].includes(name)) return own.until === "consolidated";
  if (name === "step_time") return own.steps?.length > 0;
  if (section !== "shear") return true;
  if (["displacement_at_peak", "drainage_factor", "t50"].includes(name)) return own.rate === "drained";
  if (["passes", "stop_at_steady_state"].includes(name)) return control === "displacement";
  if (name === "normal_stiffness") return own.hold === "stiffness";
  if (name === "between_passes") return own.passes > 1;
  if (name === "stress_rate") return ["stress-rate", "creep"].includes(control);
  if (["increment", "increment_time", "doubling"].includes(name)) return ["increments", "creep"].includes(control);
  return !name?.startsWith("creep") || control === "creep";
}

export function logoControl(value, change) {
  const name = h("input.grow", { value: value ?? "", oninput: () => change(name.value) });
  return h("div.row", name, filePicker("Choose", async (file) => change((name.value = (await upload("logo", file)).file))));
}

const sections = (form, kind) =>
  Object.entries(GROUPS[kind]).map(([title, names]) =>
    [h("h3.group", title), names.map((name) => form.section(name, OPEN.includes(name), name === "cyclic" ? { optional: false } : {}))]);

function saver(plan, kept) {
  const name = h("input.grow", { placeholder: "A name, to use this plan again", "aria-label": "Plan name" });
  let replacing = null;
  return h("div.row", name, button("Save plan", async () => {
    const saved = await post("save_plan", { name: name.value, plan: plan(), replace: replacing === name.value });
    replacing = saved.exists ? name.value : null;
    if (!saved.exists) kept();
    toast(saved.exists ? "A plan has that name. Save again to replace it." : `Saved as ${saved.file}.`, saved.exists);
  }));
}

export async function planPage(page) {
  const frame = page.frame.key, draft = `plan of ${frame}`;
  const edited = (yes) => sessionStorage.setItem(DRAFT + draft, yes ? "edited" : "");
  const mayReplace = () => !sessionStorage.getItem(DRAFT + draft) || ask("The plan on this page has changes that are not saved.", "Replace it", "Keep it");
  const { templates, saved } = await get("starting_points", { frame });
  const sheet = h("div.stack"), headline = h("div.duration"), detail = h("p.soft"), verdicts = h("section.card.checks");
  const pace = select(PACES, { value: page.frame.training?.pace ?? "fast" });
  let form, timer, asked = 0, valid = false;

  const start = button("Start the series", async () => {
    await post("start", { frame, plan: form.data, pace: pace.value });
    edited(false);
    go(link(frame, "test"));
  }, "primary.big.grow");
  const hint = h("p.soft");
  page.update = ({ activity, standing, has_specimen }) => {
    const busy = Boolean(activity) && activity !== "manual";
    start.disabled = !valid || busy;
    const waiting = standing.interrupted && has_specimen && "An interrupted specimen waits on the Test tab. Starting leaves it unfinished.";
    setText(hint, busy ? "This frame is busy. The plan is kept until it is free." : waiting || "");
    hint.hidden = !hint.textContent;
  };

  async function check() {
    const mine = ++asked;
    const outlook = await post("check", { frame, plan: form.data }).catch(({ message }) => ({ problems: [{ key: [], message }] }));
    if (mine !== asked) return;
    valid = !outlook.problems.length;
    const problems = form.problemList(outlook.problems);
    setText(headline, valid ? duration(outlook.duration_s) : count(outlook.problems.length, "problem"));
    setText(detail, valid ? `at least, for ${count(outlook.specimens.length, "specimen")}, plus your own time` : "to put right before starting");
    keyed(verdicts, valid ? outlook.checks : mine, () => [h("h2", valid ? "Checks" : "Problems"), valid ? checkList(outlook.checks) : problems]);
  }

  function changed() {
    sessionStorage.setItem(draft, JSON.stringify(form.data));
    asked++;
    valid = false;
    start.disabled = true;
    clearTimeout(timer);
    timer = setTimeout(check, 250);
  }

  function edit(data) {
    const { plan: schema, units } = page.setup;
    const procedure = (value, change) => select(templates.map((name) => [name.toUpperCase(), `${name.toUpperCase()}: ${PROCEDURES[name]}`]),
      { value, onchange: (event) => change(event.target.value) });
    form = new Form({
      schema, data, units, changed: () => changed(edited(true)), system: () => data.units ?? "SI", applies: (path) => applies(data, path),
      special: { "lab.logo": logoControl, procedure },
    });
    const top = form.fields([], schema, ["procedure", "units"]);
    top.classList.add("origin");
    top.prepend(labelled("Start from", origin));
    fill(sheet, h("section.card", top), sections(form, page.frame.kind));
    form.reveal();
    form.summarise();
    changed();
  }

  const group = (label, options) => options.length > 0 && h("optgroup", { label }, options.map(([source, text]) => h("option", { value: JSON.stringify(source) }, text)));
  const templatesIn = (units) => templates.map((name) => [{ name, units }, `${name.toUpperCase()}: ${PROCEDURES[name]} (${units})`]);
  const load = (source) => (source.file ? get("plan", source) : get("template", { frame, ...source }));
  const origin = h("select", h("option", { value: "" }, "A template or saved plan…"),
    group("Saved plans", saved.map((file) => [{ file }, file.replace(/^plans\/|\.toml$/g, "")])),
    group("Templates in SI", templatesIn("SI")), group("Templates in inch-pound", templatesIn("inch-pound")));
  origin.onchange = () => origin.value && attempt(async () => {
    const source = JSON.parse(origin.value), { project, lab } = form.data;
    if (await mayReplace()) {
      edit({ ...(await load(source)), ...(source.file ? {} : { project, lab }) });
      if (source.file) edited(false); // a template keeps the project and the laboratory, which may have been typed
    } else origin.value = "";
  });

  const kept = JSON.parse(sessionStorage.getItem(draft));
  edit(kept ?? (await load({ name: templates[0] })));
  history.replaceState(null, "", link(frame, "plan")); // a reload keeps the edits, and not the file
  const launch = h("section.card.stack", h("div", headline, detail), hint,
    h("div.row.low", page.frame.training && labelled("Pace", pace), start));
  fill(page.node, h("div.split", sheet, h("div.stack", launch, verdicts, saver(() => form.data, () => edited(false)))));
  if (page.argument && (await mayReplace())) {
    edit(await load({ file: page.argument }));
    edited(false);
  }
}
