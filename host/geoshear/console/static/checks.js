// Checks against the standard, the gravest first.
import { h, tag } from "./dom.js";

const GROUPS = [
  ["fail", "Departures from the standard", "bad", true],
  ["warn", "Cautions", "warn", true],
  ["unknown", "Not judged", "", false],
  ["pass", "Met", "good", false],
];

export const checkList = (checks, opened = true) =>
  GROUPS.filter(([status]) => checks.some((check) => check.status === status)).map(([status, title, tone, grave], index) => {
    const own = checks.filter((check) => check.status === status), open = opened && (grave || index === 0);
    return h("details", { open }, h("summary", `${title} `, tag(own.length, tone)),
      h("ul", own.map(({ message, clause }) => h("li", `${message} `, h("small", clause)))));
  });
