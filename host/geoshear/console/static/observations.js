// What only a person can see or weigh, specimen by specimen: observations, photographs, and discarding.
import { address, get, post, upload } from "./api.js";
import { attempt, button, filePicker, fill, h, labelled, setText, toast, twice } from "./dom.js";
import { Form } from "./form.js";
import { nameInput, protect } from "./unsaved.js";

const WEIGHINGS = "A water content may be typed as its weighings, wet, dry and container: 152 g, 131 g, 30 g.";

// No finding is not the same as not inspected: the first is an empty list.
function findingsControl(groups, value, change) {
  const box = (text, checked, onchange, name) => h("label.row", h("input", { type: "checkbox", checked, onchange, value: name }), text);
  const inspected = box(h("b", "The specimen was inspected (D7702 11)"), Boolean(value), () => {
    if (!inspected.firstChild.checked) boxes().forEach((input) => (input.checked = false));
    update();
  });
  const lists = h("div.halves", Object.entries(groups).map(([title, signs]) =>
    h("div.field", h("span.soft", title), Object.entries(signs).map(([name, text]) => box(text, Boolean(value?.includes(name)), update, name)))));
  const boxes = () => [...lists.querySelectorAll("input:checked")];
  function update() {
    inspected.firstChild.checked ||= boxes().length > 0;
    change(inspected.firstChild.checked ? boxes().map((input) => input.value) : undefined);
  }
  return Object.assign(h("div.stack", inspected, lists), { unlabelled: true });
}

function photographs(run, initial, signal, saved) {
  const gallery = h("div.photos"), caption = h("input");
  protect(signal, () => caption.value && "a caption, with no photograph");
  const show = (photos) => fill(gallery, photos.map(({ number, caption: text }) =>
    h("figure.stack", h("img", { src: address("photo", { run, number }), alt: text }), h("figcaption", text),
      twice("Withdraw", "Leave it out of reports?", () => post("amend", { run, changes: {}, withdraw_photo: number, by: nameInput().value }).then(reload), "small"))));
  const reload = async () => Promise.all([show((await get("notes", { run })).photos), saved()]);
  show(initial);
  const add = filePicker("Add a photograph", async (file) => {
    await upload("photo", file, { run, caption: caption.value });
    caption.value = "";
    await reload();
  });
  return [h("h3", "Photographs"), gallery, h("div.row.low.narrow", labelled("Caption", caption, "grow"), add)];
}

async function sheet({ setup, leaving: { signal } }, run, name, system, saved) {
  const { notes: data, photos } = await get("notes", { run });
  const pending = h("span.tag.warn"), by = nameInput(), reason = h("input", { maxLength: 4000 });
  const signing = h("div.row.low", { hidden: true }, labelled("Why a saved value is changed", reason, "grow"), labelled("Changed by", by));
  let stored = structuredClone(data);
  const changes = () => Object.keys(setup.notes.properties).filter((key) => JSON.stringify(data[key]) !== JSON.stringify(stored[key]));
  const grown = (key) => key === "observations" && stored[key].every((line, at) => data[key]?.[at] === line);
  function changed() {
    setText(pending, changes().length ? "Not saved yet" : "");
    signing.hidden = !changes().some((key) => key in stored && !grown(key));
  }
  protect(signal, () => changes().length > 0 && `the observations on ${name}`);
  const form = new Form({
    schema: setup.notes, data, units: setup.units, system: () => system, changed, offers: ([key]) => key !== "discarded",
    special: { findings: (value, change) => findingsControl(setup.findings, value, change) },
  });
  const save = button("Save observations", async () => {
    if (!signing.hidden && !(by.value.trim() && reason.value.trim())) throw new Error("A saved value is changed. Give the reason, and your name.");
    const sent = structuredClone(data); // what is typed while it is on its way is still to be saved
    const { problems } = await post("amend", { run, changes: Object.fromEntries(changes().map((key) => [key, sent[key] ?? null])), by: by.value, reason: reason.value });
    form.showProblems(problems);
    if (problems.length) throw new Error("Nothing was saved. Put the marked fields right.");
    [stored, reason.value] = [sent, ""];
    changed();
    toast("Saved.");
    await saved();
  }, "primary");
  return h("div.stack", form.fields([], setup.notes), h("p.soft", WEIGHINGS), signing, h("div.row", save, pending), photographs(run, photos, signal, saved));
}

// Its `list(runs)` follows the series as that grows.
export async function observations(page, { series, runs, units }, saved) {
  const holder = h("div"), tabs = h("div.row.wrap"), sheets = new Map(); // kept, so that switching specimens loses nothing typed
  const node = h("section.card.stack", h("div.row.wrap", h("h2", "Observations"), tabs), holder);
  let chosen;
  node.list = (now) => fill(tabs, (runs = now).map((run) =>
    Object.assign(button(run.name, () => choose(run), "small"), { ariaPressed: String(run.file === chosen) })));
  async function choose({ file, name }) {
    if (!sheets.has(file)) sheets.set(file, await sheet(page, `${series}/${file}`, name, units, saved));
    chosen = file;
    node.list(runs);
    fill(holder, sheets.get(file));
  }
  await attempt(() => choose(runs[0]));
  return node;
}
