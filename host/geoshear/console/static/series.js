// Past series: the list, and one series with its verdict, specimens, reports and observations.
import { get, post } from "./api.js";
import { amendCard } from "./amending.js";
import { resumeButtons } from "./banner.js";
import { checkList } from "./checks.js";
import { attempt, button, fill, h, select, table, tag } from "./dom.js";
import { observations } from "./observations.js";
import { go, importLink, link, seriesLink } from "./places.js";
import { plots } from "./plots.js";
import { downloads, issueCard } from "./reporting.js";
import { noVerdict, verdictOf } from "./result.js";
import { specimensCard } from "./specimens.js";
import { STATUSES, dateAndTime } from "./words.js";

const tags = (one) => h("span.row", one.in_use ? tag("Running", "busy") :
  tag(...(one.status === "complete" && one.ended_early ? ["Ended early", "warn"] : STATUSES[one.status])), one.emulated && tag("Emulated"));

export async function listPage(page) {
  fill(page.node, h("p.card.soft", "Reading the series…"));
  const all = await get("all_series"), found = h("section.card");
  const search = h("input.grow", { type: "search", placeholder: "Find by project, client, procedure, date or report number", "aria-label": "Find" });
  const frameName = (key) => page.frames.find((frame) => frame.key === key)?.name ?? "";
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    const text = (one) => [one.title, one.client, one.procedure, one.started, one.series, one.issued].join(" ").toLowerCase();
    const rows = all.filter((one) => words.every((word) => text(one).includes(word))).map((one) => [
      h("a", { href: seriesLink(one.series) }, h("b", one.title)), one.client, one.procedure, frameName(one.frame),
      dateAndTime(one.started), one.specimens && `${one.done} of ${one.specimens}`, tags(one), one.issued,
    ]);
    fill(found, rows.length ? table(["Series", "Client", "Procedure", "Frame", "Started", "Specimens", "Status", "Report"], rows) : h("p.soft", "No series found."));
  };
  search.oninput();
  fill(page.node, h("div.stack", h("div.row", search, h("a.button", { href: importLink() }, "Another lab's files")), found,
    h("p.soft", `Everything is kept in ${page.setup.folder}`)));
}

// The controls that go on with a series, and a function that does so; or nothing, if no frame can.
function goingOn(page, one) {
  const fitting = page.frames.filter((frame) => (frame.kind === "pullout") === (one.procedure === "D7499"));
  if (!fitting.length || one.in_use) return [];
  const choice = select(fitting.map(({ key, name }) => [key, name]), { "aria-label": "Frame", hidden: Boolean(one.frame) });
  const key = () => one.frame ?? choice.value, home = page.frames.find((frame) => frame.key === key());
  const again = one.has_plan && button("Use its plan again", () => go(link(key(), "plan", `${one.series}/plan.toml`)));
  const resume = resumeButtons(key, one.series, one, !home.training || (home.series === one.series && home.has_specimen));
  const retest = async () => {
    await post("resume", { frame: key(), series: one.series });
    go(link(key(), "test"));
  };
  return [[choice, again, resume], retest];
}

export async function seriesPage(page) {
  const series = page.argument, { signal } = page.leaving;
  const heading = h("div.row.wrap"), verdict = h("div", h("p.soft", "Evaluating…")), tools = h("div.row.wrap"), checks = h("section.card.checks");
  const drawn = plots(signal), specimens = specimensCard(signal, refresh), issue = issueCard(series, signal), amend = amendCard(page, series, refresh);
  let one, notes, asked = 0;

  async function refresh() {
    const mine = ++asked;
    one = await get("series", { series });
    const facts = [one.procedure, one.client, dateAndTime(one.started), series].filter(Boolean).join(" · ");
    fill(heading, h("h2", one.title), tags(one), issue.badge, h("span.soft.grow", facts));
    if (one.problem) return fill(verdict, h("p.problem", one.problem));
    const [controls, retest] = goingOn(page, one);
    const jump = (text, card) => button(`${text} ↓`, () => card().scrollIntoView(), "plain");
    fill(tools, issue.latest, downloads(one), jump("Observations", () => notes), !one.in_use && [jump("Amend", () => amend), jump("Issue", () => issue)], h("span.grow"), controls);
    issue.hidden = amend.hidden = one.in_use;
    notes?.list(one.runs);
    attempt(() => evaluate(mine, retest));
  }

  async function evaluate(mine, retest) {
    const found = await get("results", { series }).catch(({ message }) => void fill(verdict, noVerdict(message)));
    if (mine !== asked) return;
    specimens.show(one, found, retest);
    checks.hidden = !found;
    if (found) {
      fill(verdict, verdictOf(found.verdict, one.status === "complete" ? "" : `So far, with ${one.done} of ${one.specimens} specimens: `));
      fill(checks, h("h2", "All checks"), checkList(found.checks, false));
    }
    if (!one.in_use) attempt(() => Promise.all([issue.refresh(), amend.refresh()]));
    for (let behind = Boolean(found); behind && !signal.aborted && mine === asked;) {
      const feed = await get("plots", { series });
      await drawn.show([feed.figures.at(found.figures.length ? 0 : -1), ...(found.figures.length ? found.figures : [feed.figures[1]])]);
      behind = feed.behind;
    }
  }

  await refresh();
  notes = !one.problem && (await observations(page, one, refresh));
  fill(page.node, h("div.stack", h("section.card.stack", heading, verdict, tools), notes && [specimens, h("div.halves", drawn), notes, amend, issue, checks]));
  let progress;
  page.update = () => { // a specimen that ends while the page is open
    const frame = page.frames.find((other) => other.series === series && other.activity === "series");
    const before = progress;
    progress = frame ? (frame.reading?.name ?? "starting") : "";
    if (before !== undefined && before !== progress) attempt(refresh);
  };
}
