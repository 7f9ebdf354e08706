// Correcting a series' description after the run. Each change is kept with its old value, the person and the reason.
import { get, post } from "./api.js";
import { button, fill, h, labelled, setText, table, toast } from "./dom.js";
import { Form } from "./form.js";
import { nameInput, protect } from "./unsaved.js";
import { count, dateAndTime } from "./words.js";

const isTable = (value) => value?.constructor === Object || (Array.isArray(value) && value[0]?.constructor === Object);

// [dotted key, new value], counting from 1. The specification is amended as a whole.
function differences(old, now, path = []) {
  if (JSON.stringify(old) === JSON.stringify(now)) return [];
  if (path[0] === "specification" || !(isTable(old) || isTable(now))) return [[path.join("."), now ?? null]];
  const names = [...new Set([...Object.keys(old ?? {}), ...Object.keys(now ?? {})])];
  return names.flatMap((name) => differences(old?.[name], now?.[name], [...path, Array.isArray(old) ? Number(name) + 1 : name]));
}

function rigSection(rig, changed) {
  const input = (holder) => h("input", { value: holder.description, oninput: ({ target }) => changed((holder.description = target.value)) });
  return h("details.card", h("summary", h("h2", "Frame and sensors")), h("div.fields",
    labelled("The frame", input(rig), "double"), Object.entries(rig.sensors).map(([name, sensor]) => labelled(`Sensor “${name}”`, input(sensor)))));
}

export function amendCard({ setup, leaving }, series, saved) {
  const sheet = h("div.stack"), past = h("div"), by = nameInput(), reason = h("input", { maxLength: 4000 }), pending = h("span.tag.warn");
  let original, form;
  const changes = () => (form ? differences(original, form.data) : []);
  const changed = () => setText(pending, changes().length ? `${count(changes().length, "change")}, not saved yet` : "");
  protect(leaving.signal, () => changes().length > 0 && "a correction of the description");

  const amend = button("Amend", async () => {
    if (!changes().length) throw new Error("Nothing has been changed. Open a section above, and correct its field.");
    const sent = structuredClone(form.data);
    const { problems } = await post("amend_description", { series, changes: Object.fromEntries(changes()), by: by.value, reason: reason.value });
    const unplaced = form.showProblems(problems).filter(({ place }) => !place);
    if (problems.length) throw new Error(`Nothing was amended. ${unplaced[0]?.message ?? "Put the marked fields right."}`);
    [original, reason.value] = [sent, ""];
    changed();
    toast("Amended.");
    await saved();
  }, "primary");

  const node = h("section.card.stack", h("h2", "Description"),
    h("p.soft", "Correct what was mistyped or left out. The old value is kept, with your name and your reason. What a run did and measured cannot be amended."),
    sheet, h("div.row.low", labelled("Reason for the amendment", reason, "grow"), labelled("Amended by", by), amend, pending), past);

  node.refresh = async () => {
    const { data, keys, amendments } = await get("description", { series });
    fill(past, amendments.length > 0 && table(["Amended", "By", "Change", "Reason"], amendments.map((one) => [dateAndTime(one.time), one.by, one.change, one.reason])));
    if (form) return;
    original = structuredClone(data);
    form = new Form({
      schema: setup.plan, data, units: setup.units, system: () => data.units ?? "SI", changed,
      offers: ([section, ...rest]) => section === "specification" || keys[section].includes(rest.at(-1)),
      fixed: ([section]) => section !== "specification" && section !== "soil",
    });
    fill(sheet, h("div.sections", Object.keys(keys).map((name) => form.section(name)), rigSection(data.rig, changed)));
    form.summarise();
  };
  return node;
}
