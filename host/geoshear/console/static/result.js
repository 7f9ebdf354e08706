// A result as every page shows it: the verdict first, then its figures and its checks.
import { h } from "./dom.js";

const TONES = { pass: "good", warn: "warn", fail: "bad", unknown: "plain" };
const SHOWN = 6;

const line = ({ message, clause }) => h("li", `${message} `, h("small", clause));

// The departures are spelled out. Cautions are too, where there is nothing graver.
export function verdictOf({ status, headline, findings, departures, cautions }, lead = "") {
  const grave = [...findings.filter((check) => check.status !== "pass"), ...departures];
  const first = (grave.length ? grave : cautions).slice(0, SHOWN), rest = [...grave, ...cautions].slice(first.length);
  return h(`div.verdict.${TONES[status]}`, { role: "status" }, h("h2", lead, headline),
    first.length > 0 && h("ul", first.map(line)),
    rest.length > 0 && h("details", h("summary", `${rest.length} more`), h("ul", rest.map(line))));
}

export const noVerdict = (text, tone = "plain", title = "No verdict") => h(`div.verdict.${tone}`, h("h2", title), h("p", text));
export const remarksOf = ({ remarks }) => h("div", remarks.map((text) => h("p", text)));
