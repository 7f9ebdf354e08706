// The addresses of the console's pages.
const address = (...parts) => `#/${parts.filter(Boolean).map(encodeURIComponent).join("/")}`;

export const link = (frame, tab, argument) => address("frame", frame, tab, argument);
export const seriesLink = (series) => address("series", series);
export const go = (target) => location.assign(target);
