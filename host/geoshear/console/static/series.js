// Past series: the list, and one series with its results, reports, exports and observations.
import { address, get, post } from "./api.js";
import { resumeButtons } from "./banner.js";
import { checkList } from "./checks.js";
import { button, fill, h, select, table, tag } from "./dom.js";
import { observations } from "./observations.js";
import { link, seriesLink } from "./places.js";
import { plots } from "./plots.js";
import { STATUSES, dateAndTime } from "./words.js";

const PRODUCTS = { pdf: "PDF report", html: "HTML report", xlsx: "Excel", csv: "CSV", ags4: "AGS4" };

const tags = (one) => h("span.row", one.in_use ? tag("Running", "busy") :
  tag(...(one.status === "complete" && one.ended_early ? ["Ended early", "warn"] : STATUSES[one.status])), one.emulated && tag("Emulated"));

export async function listPage(page) {
  fill(page.node, h("p.card.soft", "Reading the series…"));
  const all = await get("all_series"), found = h("section.card");
  const search = h("input.grow", { type: "search", placeholder: "Find by project, client, procedure or date", "aria-label": "Find" });
  const frameName = (key) => page.frames.find((frame) => frame.key === key)?.name ?? "";
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    const text = (one) => [one.title, one.client, one.procedure, one.started, one.series].join(" ").toLowerCase();
    const rows = all.filter((one) => words.every((word) => text(one).includes(word))).map((one) => [
      h("a", { href: seriesLink(one.series) }, h("b", one.title)), one.client, one.procedure, frameName(one.frame),
      dateAndTime(one.started), one.specimens && `${one.done} of ${one.specimens}`, tags(one),
    ]);
    fill(found, rows.length ? table(["Series", "Client", "Procedure", "Frame", "Started", "Specimens", "Status"], rows) : h("p.soft", "No series found."));
  };
  search.oninput();
  fill(page.node, h("div.stack", h("div.row", search), found, h("p.soft", `Everything is kept in ${page.setup.folder}`)));
}

function downloads({ series, in_use, procedure }) {
  return Object.entries(PRODUCTS).filter(([form]) => form !== "ags4" || procedure !== "D7499").map(([form, text]) => {
    const node = button(text, async () => {
      node.textContent = "Writing…";
      const { file } = await post("produce", { series, form }).finally(() => (node.textContent = text));
      h("a", { href: address("download", { file }), download: "" }).click();
    }, form === "pdf" ? "primary" : "");
    return Object.assign(node, { disabled: in_use, title: in_use ? "Once the series has ended" : "" });
  });
}

function goingOn(page, one) {
  const fitting = page.frames.filter((frame) => (frame.kind === "pullout") === (one.procedure === "D7499"));
  if (!fitting.length || one.in_use) return null;
  const choice = select(fitting.map(({ key, name }) => [key, name]), { "aria-label": "Frame", hidden: Boolean(one.frame) });
  const key = () => one.frame ?? choice.value, home = page.frames.find((frame) => frame.key === key());
  const again = one.has_plan && button("Use its plan again", () => location.assign(link(key(), "plan", `${one.series}/plan.toml`)));
  const resume = resumeButtons(key, one.series, one, !home.training || (home.series === one.series && home.has_specimen));
  return (again || resume) && [choice, again, resume];
}

export async function seriesPage(page) {
  const series = page.argument, { signal } = page.leaving;
  const top = h("section.card.stack"), results = h("section.card.stack", h("p.soft", "Evaluating…")), checks = h("section.card.checks");
  const drawn = plots(signal);

  async function refresh() {
    const one = await get("series", { series });
    const facts = [one.procedure, one.client, dateAndTime(one.started), series].filter(Boolean).join(" · ");
    fill(top, h("div.row", h("h2", one.title), tags(one), h("span.soft.grow", facts)),
      one.problem ? h("p.problem", one.problem) : h("div.row.wrap", downloads(one), h("span.grow"), goingOn(page, one)));
    evaluate().catch((error) => fill(results, h("p.soft", error.message)));
    return one;
  }

  async function evaluate() {
    const found = await get("results", { series });
    fill(results, h("h2", "Results"), table(found.header, found.rows), h("div", found.remarks.map((text) => h("p", text))));
    fill(checks, h("h2", "Checks"), checkList(found.checks));
    for (let behind = true; behind && !signal.aborted;) {
      const feed = await get("plots", { series });
      await drawn.show([feed.figures.at(found.figures.length ? 0 : -1), ...(found.figures.length ? found.figures : [feed.figures[1]])]);
      behind = feed.behind;
    }
  }

  const one = await refresh();
  fill(page.node, h("div.stack", top, !one.problem && [results, h("div.halves", drawn), await observations(page, one, refresh), checks]));
}
