// Checks against the standard, the gravest first.
import { h, tag } from "./dom.js";

const GROUPS = [
  ["fail", "Departures from the standard", "bad", true],
  ["warn", "Warnings", "warn", true],
  ["unknown", "Not recorded", "", false],
  ["pass", "Met", "good", false],
];

export const checkList = (checks) =>
  GROUPS.map(([status, title, tone, open]) => {
    const own = checks.filter((check) => check.status === status);
    return own.length > 0 && h("details", { open }, h("summary", `${title} `, tag(own.length, tone)),
      h("ul", own.map(({ message, clause }) => h("li", `${message} `, h("small", clause)))));
  });
