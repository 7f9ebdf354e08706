// What only a person can see or weigh, specimen by specimen: observations, photographs, and discarding.
import { address, get, post, upload } from "./api.js";
import { attempt, button, filePicker, fill, h, labelled, toast, twice } from "./dom.js";
import { Form } from "./form.js";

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

function photographs(run, initial) {
  const gallery = h("div.photos"), caption = h("input");
  const show = (photos) => fill(gallery, photos.map(({ number, caption: text }) =>
    h("figure.stack", h("img", { src: address("photo", { run, number }), alt: text }), h("figcaption", text),
      twice("Withdraw", "Leave it out of reports?", () => post("amend", { run, changes: {}, withdraw_photo: number }).then(reload), "small"))));
  const reload = async () => show((await get("notes", { run })).photos);
  show(initial);
  const add = filePicker("Add a photograph", async (file) => {
    await upload("photo", file, { run, caption: caption.value });
    caption.value = "";
    await reload();
  });
  return [h("h3", "Photographs"), gallery, h("div.row.low.narrow", labelled("Caption", caption, "grow"), add)];
}

async function sheet({ setup }, run, system, saved) {
  const { notes: data, photos } = await get("notes", { run });
  const touched = new Set(), unsaved = h("span.tag.warn");
  const form = new Form({
    schema: setup.notes, data, units: setup.units, system: () => system,
    changed: ([name]) => {
      touched.add(name);
      unsaved.textContent = "Not saved yet";
    },
    special: { findings: (value, change) => findingsControl(setup.findings, value, change) },
  });
  const save = button("Save observations", async () => {
    const changes = Object.fromEntries([...touched].map((name) => [name, data[name] ?? null]));
    const { problems } = await post("amend", { run, changes });
    form.showProblems(problems);
    if (problems.length) throw new Error("Nothing was saved. Put the marked fields right.");
    touched.clear();
    unsaved.textContent = "";
    toast("Saved.");
    await saved();
  }, "primary");
  return h("div.stack", form.fields([], setup.notes), h("p.soft", WEIGHINGS), h("div.row", save, unsaved), photographs(run, photos));
}

export async function observations(page, { series, runs, units }, saved) {
  const holder = h("div"), sheets = new Map(); // kept, so that switching specimens loses nothing typed
  const tabs = runs.map(({ name }, index) => button(name, () => choose(index), "small"));
  async function choose(index) {
    if (!sheets.has(index)) sheets.set(index, await sheet(page, `${series}/${runs[index].file}`, units, saved));
    tabs.forEach((tab, at) => (tab.ariaPressed = String(at === index)));
    fill(holder, sheets.get(index));
  }
  await attempt(() => choose(0));
  return h("section.card.stack", h("div.row.wrap", h("h2", "Observations"), tabs), holder);
}
