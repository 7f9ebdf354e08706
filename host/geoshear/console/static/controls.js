// One control for each kind of value in a schema. `change` gets the value as a file would hold it.
import { h, select } from "./dom.js";
import { capital, duration } from "./words.js";

const LONG = ["instructions", "address"];
const WITH_UNIT = /^\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([^\d\s.,][^,]*?)\s*$/i;
let serial = 0;

// A number beside its unit. A word that the field allows, or a typed unit, is passed on as it is.
export function quantityControl(schema, value, units, system, change) {
  const [, number, given] = WITH_UNIT.exec(value ?? "") ?? [];
  const brief = schema.default > 0 && schema.default < 60;
  const usual = schema.quantity === "time" && !brief ? "min" : units[system === "SI" ? 0 : 1];
  const unit = select([...new Set([...units, given ?? usual])].map((text) => [text, text]), { value: given ?? usual, "aria-label": "Unit" });
  const fallback = typeof schema.default !== "number" ? ""
    : schema.quantity === "time" && !brief ? duration(schema.default) : `${schema.default} ${schema.unit}`;
  const words = h("datalist", { id: `words-${++serial}` }, schema.words?.map((word) => h("option", { value: word })));
  const input = h("input", { value: number ?? value ?? "", placeholder: fallback && `${fallback} by default`, autocomplete: "off" });
  if (schema.words?.length) input.setAttribute("list", words.id);
  const node = h("div.quantity", input, unit, words);
  node.read = (text = input.value.trim()) => (/^[-+\d.,\s]+(e[-+]?\d+)?$/i.test(text) ? `${text} ${unit.value}` : text);
  input.oninput = unit.onchange = () => change?.(node.read());
  input.onchange = () => { // a typed unit moves to its own box, which would otherwise contradict it
    const [, bare, typed] = WITH_UNIT.exec(input.value) ?? [];
    if (!typed || node.read() !== input.value.trim()) return;
    if (![...unit.options].some((option) => option.value === typed)) unit.append(h("option", { value: typed }, typed));
    [input.value, unit.value] = [bare, typed];
  };
  return node;
}

function choice(schema, options, value, change) {
  const fallback = schema.default ?? undefined;
  const blank = fallback === undefined ? [[undefined, "–"]] : [];
  const all = [...blank, ...options], at = all.findIndex(([option]) => option === (value ?? fallback));
  const node = select(all.map(([, text], index) => [index, text]), { value: Math.max(at, 0) });
  node.onchange = () => change(all[node.value][0]);
  return node;
}

const spoken = (word) => (/^[a-z]{4}/.test(word) ? capital(word) : word.replace("gcl", "GCL"));

function lines(value, change) {
  const node = h("textarea", { rows: 2, value: (value ?? []).join("\n"), placeholder: "One to a line" });
  node.oninput = () => change(node.value.split("\n").filter((line) => line.trim()));
  return node;
}

export function control(name, schema, value, form, change) {
  if (schema.quantity) return quantityControl(schema, value, form.units[schema.quantity], form.system(), change);
  if (schema.enum) return choice(schema, schema.enum.map((word) => [word, spoken(String(word))]), value, change);
  if (schema.type === "boolean") return choice(schema, [[true, "Yes"], [false, "No"]], value, change);
  if (schema.type === "array") return lines(value, change);
  const node = h(LONG.includes(name) ? "textarea" : "input", { value: value ?? "", placeholder: schema.default ?? "" });
  const numeric = schema.type !== "string";
  node.oninput = () => change(numeric && /^\s*[-+]?\d*\.?\d+\s*$/.test(node.value) ? Number(node.value) : node.value);
  return node;
}
