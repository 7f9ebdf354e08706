// Draws the figures that the console describes.
import { fill, h, setText } from "./dom.js";

const COLOURS = ["#0b62a4", "#d9730d", "#2f8f5b", "#8a4fb0", "#c23b5a", "#5d6b78"];
const CONFIG = { displayModeBar: false, doubleClick: "autosize", showTips: false };

// The library is large, so the page and its Stop come first.
let library;
const loaded = () =>
  (library ??= new Promise((onload, onerror) => document.head.append(h("script", { src: "/static/plotly.js", onload, onerror }))));

// The library reads some tags in a name.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function trace({ name, x, y, colour, style }) {
  const color = COLOURS[colour % COLOURS.length];
  return {
    name: plain(name), x, y,
    showlegend: Boolean(name),
    mode: style === "points" || x.length === 1 ? "markers" : style === "marked" ? "lines+markers" : "lines",
    line: { color, width: style === "bold" ? 2.6 : 1.4, dash: style === "dashed" ? "dash" : "solid" },
    marker: { color, size: colour % 2 ? 7 : 10, symbol: colour % 2 ? "diamond" : "circle" },
    hovertemplate: "%{x:.4~r}, %{y:.4~r}<extra></extra>",
  };
}

function layout(figure, node) {
  const empty = !figure.lines.length;
  const axis = (text) => ({
    title: { text, standoff: 6 }, gridcolor: "#e8edf2", linecolor: "#b4c0cc", zeroline: false, showline: true,
    automargin: true, showticklabels: !empty, showgrid: !empty, exponentformat: "SI", minexponent: 5,
    rangemode: figure.from_zero ? "tozero" : "normal",
  });
  return {
    width: node.clientWidth, height: node.clientHeight,
    margin: { l: 48, r: 8, t: 6, b: 40 },
    font: { family: getComputedStyle(node).fontFamily, size: 12, color: "#3d4b59" },
    xaxis: axis(figure.x),
    yaxis: { ...axis(figure.y), autorange: figure.downwards ? "reversed" : true, zeroline: Boolean(figure.zero_line), zerolinecolor: "#7d8a97" },
    showlegend: figure.legend && !empty,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemwidth: 30, font: { size: 11.5 } },
    hovermode: "closest",
    uirevision: figure.title, // a zoom outlasts new data
  };
}

function plot(signal) {
  const title = h("h2"), caption = h("span.soft.caption"), canvas = h("div.canvas"), empty = h("p.soft.empty");
  const node = h("section.card.plot", h("div.row", title, caption), canvas, empty);
  let shown, drawn;
  async function draw() {
    await loaded();
    const now = JSON.stringify([shown, canvas.clientWidth, canvas.clientHeight]);
    if (!shown || now === drawn || !canvas.clientHeight || signal.aborted) return;
    drawn = now;
    await Plotly.react(canvas, shown.lines.map(trace), layout(shown, canvas), CONFIG);
  }
  const observer = new ResizeObserver(draw);
  observer.observe(canvas);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    if (drawn) Plotly.purge(canvas);
  });
  node.show = (figure) => {
    shown = figure;
    setText(title, figure.title);
    setText(caption, figure.caption);
    setText(empty, figure.lines.length ? "" : figure.empty);
    return draw();
  };
  return node;
}

// A holder of plots, with `show(figures)`. Its plots are given up when `signal` aborts.
export function plots(signal) {
  const node = h("div.plots");
  node.show = async (figures) => {
    if (node.children.length !== figures.length) fill(node, figures.map(() => plot(signal)));
    for (const [index, figure] of figures.entries()) {
      await node.children[index]?.show(figure);
      await new Promise((resolve) => setTimeout(resolve)); // lets a press on Stop in between two plots
    }
  };
  return node;
}
