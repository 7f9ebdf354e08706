// The large figures. Those that are not fresh look it.
import { h, keyed, setText } from "./dom.js";
import { isLive } from "./words.js";

export function readouts(classes = "") {
  const node = h(`div.readouts.${classes}`);
  node.show = (frame, values = frame.readouts ?? []) => {
    keyed(node, values.map(([label, , unit]) => [label, unit]), () =>
      values.map(([label, , unit]) => h("div.card.readout", h("span", label), h("b"), h("small", unit))));
    node.querySelectorAll("b").forEach((figure, index) => setText(figure, values[index][1]));
    node.classList.toggle("stale", !isLive(frame) || frame.reading?.linked === false);
  };
  return node;
}
