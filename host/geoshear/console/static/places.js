// The addresses of the console's pages.
import { h } from "./dom.js";

const address = (...parts) => `#/${parts.filter(Boolean).map(encodeURIComponent).join("/")}`;

export const link = (frame, tab, argument) => address("frame", frame, tab, argument);
export const seriesLink = (series) => address("series", series);
export const importLink = (folder) => address("import", folder);
export const manualLink = (page, text) => h("a", { href: `/manual/docs/${page}`, target: "manual" }, text);
export const go = (target) => location.assign(target);
