// A form built from a JSON schema. It edits `data` in place, and shows each problem at its field.
import { control } from "./controls.js";
import { button, fill, h, setText } from "./dom.js";

let serial = 0;

export class Form {
  // `special` builds the control of a path itself. `applies` may hide a field while it is empty.
  constructor({ schema, data, units, system, changed, special = {}, applies = () => true }) {
    Object.assign(this, { schema, data, units, system, changed, special, applies, places: new Map() });
  }

  // Without its reference and its "or null".
  resolve(schema) {
    const { anyOf, $ref, ...own } = schema;
    const inner = anyOf ? anyOf[0] : $ref && this.schema.$defs[$ref.split("/").pop()];
    return inner ? { ...this.resolve(inner), ...own, optional: Boolean(anyOf) } : own;
  }

  read(path) {
    return path.reduce((value, key) => value?.[key], this.data);
  }

  write(path, value) {
    const parent = path.slice(0, -1).reduce((holder, key) => (holder[key] ??= {}), this.data), key = path.at(-1);
    if ((value === undefined || value === "") && !Array.isArray(parent)) delete parent[key];
    else parent[key] = value;
    this.reveal();
    this.changed?.(path);
  }

  place(path, node, input) {
    const problem = h("small.problem", { id: `problem-${++serial}` });
    input?.setAttribute("aria-describedby", problem.id);
    this.places.set(path.join("."), { path, node, input, problem });
    return problem;
  }

  reveal() {
    for (const { path, node, input, problem } of this.places.values()) {
      if (input) node.hidden = !(this.applies(path) || this.read(path) !== undefined || problem.textContent);
    }
  }

  field(path, raw) {
    const schema = this.resolve(raw), name = path.at(-1), special = this.special[path.join(".")];
    const items = schema.items && this.resolve(schema.items);
    if (!special && (schema.properties || items?.properties || items?.quantity)) {
      return h("div.field.wide", h("h3", schema.title), h("small", schema.description), this.body(path, schema));
    }
    const change = (value) => this.write(path, value);
    const made = special ? special(this.read(path), change, schema) : control(name, schema, this.read(path), this, change);
    const input = made.matches("input, select, textarea") ? made : made.querySelector("input");
    input.id = `field-${++serial}`;
    input.name = path.join(".");
    const node = h(`div.field.${schema.type === "array" ? "wide" : ""}`);
    const label = schema.title && !made.unlabelled && h("label", { htmlFor: input.id }, schema.title);
    return fill(node, label, made, this.place(path, node, input), schema.description && h("small", schema.description));
  }

  fields(path, schema, names = Object.keys(schema.properties)) {
    const required = names.filter((name) => schema.required?.includes(name) && !path.some(Number.isInteger));
    const ordered = [...new Set([...required, ...names])];
    return h("div.fields", ordered.map((name) => this.field([...path, name], schema.properties[name])));
  }

  // The inside of a section or a list. It is built again when its shape changes.
  body(path, schema) {
    const node = h("div.stack");
    const reshape = (value) => {
      this.write(path, value);
      build();
    };
    const build = () => {
      const value = this.read(path), noun = schema.title.toLowerCase();
      for (const key of this.places.keys()) if (key.startsWith(`${path.join(".")}.`)) this.places.delete(key);
      const problem = this.place(path, node);
      if (schema.items) fill(node, problem, this.list(path, schema, value ?? [], reshape));
      else if (schema.optional && !value) fill(node, problem, h("div", button(`Add ${noun}`, () => reshape({}), "small")));
      else fill(node, problem, this.fields(path, schema), schema.optional && h("div", button(`Remove ${noun}`, () => reshape(undefined), "small")));
      this.reveal();
    };
    build();
    return node;
  }

  list(path, schema, values, reshape) {
    const item = this.resolve(schema.items), noun = schema.title.toLowerCase().replace(/s$/, "");
    const tool = (sign, label, action) => Object.assign(button(sign, action, "small"), { title: label, ariaLabel: label });
    const rows = values.map((value, index) => {
      const at = [...path, index], rest = values.toSpliced(index, 1), row = h("div.item");
      const inside = item.properties ? [this.place(at, row), this.fields(at, item)] : h("div.fields", this.field(at, item));
      return fill(row, h("b", index + 1), h("div.grow", inside), h("div.row",
        Object.assign(tool("↑", `Move ${noun} ${index + 1} up`, () => reshape(rest.toSpliced(index - 1, 0, value))), { disabled: !index }),
        tool("✕", `Remove ${noun} ${index + 1}`, () => reshape(rest.length ? rest : undefined))));
    });
    const add = button(`Add ${item.properties ? noun : "a value"}`, () => reshape([...values, item.properties ? {} : ""]), "small");
    return [rows, h("div", add)];
  }

  // Returns each problem with the `place` that shows it, if there is one.
  showProblems(problems) {
    const found = problems.map((problem) => {
      const keys = problem.key.map((_, cut) => problem.key.slice(0, problem.key.length - cut).join("."));
      return { ...problem, place: this.places.get(keys.find((key) => this.places.has(key))) };
    });
    for (const place of this.places.values()) {
      const own = found.filter((problem) => problem.place === place);
      setText(place.problem, own.map(({ message }) => message).join("\n"));
      place.input?.setAttribute("aria-invalid", own.length > 0);
      if (own.length) place.node.closest("details")?.setAttribute("open", "");
    }
    this.reveal();
    return found;
  }

  // "Specimens 2, Normal stress"
  titleOf(key) {
    let schema = this.schema;
    return key.map((part) => {
      schema = this.resolve((Number.isInteger(part) ? schema.items : schema.properties?.[part]) ?? {});
      return Number.isInteger(part) ? ` ${part + 1}` : `, ${schema.title ?? part}`;
    }).join("").slice(2);
  }
}
