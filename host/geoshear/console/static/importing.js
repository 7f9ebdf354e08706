// Another laboratory's files: dropped on the page, checked as they were read, and reported.
import { get, post, upload } from "./api.js";
import { checkList } from "./checks.js";
import { attempt, filePicker, fill, h, keyed, select, table } from "./dom.js";
import { Form } from "./form.js";
import { go, importLink, manualLink } from "./places.js";
import { PROCEDURES, applies, logoControl } from "./plan.js";
import { plots } from "./plots.js";
import { downloads, issueCard } from "./reporting.js";
import { noVerdict, remarksOf, verdictOf } from "./result.js";
import { protect } from "./unsaved.js";
import { capital, count } from "./words.js";

const USUAL = ["units", "width", "length", "normal_stress"];
const SECTIONS = { shear: ["specification"], pullout: ["cyclic"] };
const NAMING = ["specimen", "sample", "stage", "sequence"]; // roles that have no unit
const TYPING_MS = 500;

// Files that come together are one series.
async function take(files) {
  let series = "";
  for (const file of files) ({ series } = await upload("table", file, { series }));
  if (series) go(importLink(series));
}

// Anywhere on any page: left to itself, the browser would leave the console to show the file.
export function acceptDrops() {
  const over = (on) => document.body.classList.toggle("dropping", on);
  const files = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => files(event) && (event.preventDefault(), over(true)));
  addEventListener("dragleave", () => over(false));
  addEventListener("drop", (event) => {
    if (!files(event)) return;
    event.preventDefault();
    over(false);
    const dropped = [...event.dataTransfer.files];
    attempt(() => {
      if (dropped.some(({ type }) => type.startsWith("image/"))) throw new Error("That is a picture. Add it to a specimen, under Observations.");
      return take(dropped);
    });
  });
}

async function overview(page) {
  const past = await get("all_imports");
  fill(page.node, h("div.stack",
    h("section.card.stack.dropzone", h("h2", "Drop a file here"),
      h("p.soft", "Curves or a table of results, as CSV, text, Excel, ODS or AGS. If each specimen has a file of its own, drop them together. ",
        manualLink("engineer/import.md", "What is recognised")),
      filePicker("Choose files", take, { accept: "", multiple: true })),
    past.length > 0 && h("section.card", h("h2", "Read before"),
      table(["Folder", "Files"], past.map(({ series, files }) => [h("a", { href: importLink(series) }, series.split("/").pop()), files.join(", ")])))));
}

// The head of a table, with the role and the unit of each column to correct.
function preview({ origin, rows, columns }, roles, form) {
  const choose = ({ number, role }, wanted) => {
    if (role) form.write(["column", role], wanted ? undefined : "none");
    for (const one of [role, wanted].filter(Boolean)) form.write(["unit", one], undefined); // it was another column's
    if (wanted) form.write(["column", wanted], String(number));
  };
  const roleOf = (column) => select([["", "Not used"], ...roles.map((role) => [role, capital(role)])],
    { value: column.role, "aria-label": `Read column ${column.number} as`, onchange: ({ target }) => choose(column, target.value) });
  const unitOf = ({ role, unit, number }) => role && !NAMING.includes(role) && h("input", {
    value: form.read(["unit", role]) ?? "", placeholder: unit || "none is given", "aria-label": `Unit of column ${number}`,
    oninput: ({ target }) => form.write(["unit", role], target.value),
  });
  const line = (title, cell, kind = "td") => h("tr", h(kind, title), columns.map((column) => h(`${kind}.${column.role ? "used" : ""}`, cell(column))));
  return h("div", h("h3", `${origin}: ${count(rows, "row")}`), h("div.preview", h("table",
    h("thead", line("", ({ number, name, unit }) => `${number}. ${name}${unit ? ` (${unit})` : ""}`, "th")),
    h("tbody", line("Read as", roleOf), line("Unit", unitOf), line("Range", ({ range }) => range), line("Begins", ({ cells }) => cells.join(" · "))))));
}

function descriptionForm({ setup }, data, kind, system, changed) {
  const names = Object.keys(PROCEDURES).filter((name) => (name === "d7499") === (kind === "pullout"));
  const procedure = (value, change) => select([["", "Not stated"], ...names.map((name) => [name.toUpperCase(), `${name.toUpperCase()}: ${PROCEDURES[name]}`])],
    { value: value ?? "", onchange: ({ target }) => change(target.value) });
  const form = new Form({ schema: setup.plan, data, units: setup.units, system, changed, applies: (path) => applies(data, path), special: { procedure, "lab.logo": logoControl } });
  const sections = ["project", "lab", "layers", "soil", "gripping", "conditioning", ...SECTIONS[kind]].map((name) => form.section(name, name === "project"));
  form.node = h("div.stack", h("div.narrow.wider", form.fields([], setup.plan, ["procedure"])), h("div.sections", sections));
  form.summarise();
  return form;
}

export async function importPage(page) {
  const series = page.argument, { signal } = page.leaving;
  if (!series) return overview(page);
  fill(page.node, h("p.card.soft", "Reading…"));
  const first = await get("imported", { series }), { reading, description } = first, system = () => reading.units ?? "SI";
  const verdict = h("div"), tools = h("div.row.wrap"), tables = h("div.stack"), notes = h("ul.reading"), figures = h("section.card.stack"), checks = h("section.card.checks");
  const describing = h("section.card.stack"), drawn = plots(signal), plotted = h("div.halves", drawn), issue = issueCard(series, signal, save);
  let timer, edits = 0, saved = 0, described;

  function changed() {
    edits++;
    clearTimeout(timer);
    timer = setTimeout(() => attempt(save), TYPING_MS);
  }
  async function save() {
    clearTimeout(timer);
    if (saved === edits) return;
    const mine = edits, found = await post("read_import", { series, reading, description });
    saved = Math.max(saved, mine);
    if (mine === edits && !signal.aborted) await show(found);
  }
  protect(signal, () => saved !== edits && "the last change, which is on its way");

  const form = new Form({ schema: page.setup.reading, data: reading, units: page.setup.units, system, changed });
  const rest = Object.keys(form.schema.properties).filter((name) => ![...USUAL, "column", "unit"].includes(name));
  const more = h("details", { open: rest.some((name) => name in reading) }, h("summary.soft", "More ways to read it"), form.fields([], form.schema, rest));

  async function show({ tables: read, roles, result, error, options, notes: lines, reading_problems, description_problems }) {
    if (read.length || !reading_problems.length) keyed(tables, read, () => read.map((one) => preview(one, roles, form)));
    form.showProblems(reading_problems);
    for (const { path, node } of form.places.values()) node.classList.toggle("wanted", options.includes(path[0]) && path.length === 1);
    more.open ||= rest.some((name) => options.includes(name));
    fill(notes, lines.map((text) => h("li", text)));
    fill(verdict, result ? verdictOf(result.verdict) : noVerdict(capital(error), "bad", "It cannot be read yet"));
    for (const node of [tools, figures, plotted, checks, describing, issue]) node.hidden = !result;
    if (!result) return;
    described ??= descriptionForm(page, description, result.kind, system, changed);
    keyed(describing, true, () => [h("h2", "Description"), h("p.soft", "For the report. It is saved as you type."), described.node]);
    described.showProblems(description_problems);
    keyed(tools, [result.kind, description_problems.length], () => [
      issue.latest, downloads({ series, procedure: result.kind === "pullout" ? "D7499" : "" }, save),
      description_problems.length > 0 && h("span.problem", "The description has a mistake: see below."),
    ]);
    fill(figures, h("h2", "Results"), table(result.header, result.rows), remarksOf(result));
    fill(checks, h("h2", "All checks"), checkList(result.checks, false));
    await Promise.all([drawn.show(result.figures), issue.refresh()]);
  }

  fill(page.node, h("div.stack",
    h("section.card.stack", h("div.row.wrap", h("h2", first.files.join(", ")), issue.badge, h("span.soft", series)), verdict, tools),
    h("section.card.stack", h("h2", "How it was read"), h("p.soft", "Check each column and its unit. The result follows your corrections, which hold for every table."),
      tables, notes, form.fields([], form.schema, USUAL), more),
    figures, plotted, describing, issue, checks));
  await show(first);
}
