// A form built from a JSON schema. It edits `data` in place, and shows each problem at its field.
import { control } from "./controls.js";
import { button, fill, h, setText } from "./dom.js";
import { ask } from "./unsaved.js";
import { capital } from "./words.js";

let serial = 0;

const digest = (value) =>
  (typeof value === "object" ? Object.values(value ?? {}).map(digest) : [value]).filter((part) => part && part !== true).join(" · ");

export class Form {
  // `special` builds the control of a path itself. `applies` may hide a field while it is empty.
  // `offers` may leave one out altogether, and `fixed` keeps a section or a list from being added to or removed.
  constructor({ schema, data, units, system, changed, special = {}, applies = () => true, offers = () => true, fixed = () => false }) {
    Object.assign(this, { schema, data, units, system, changed, special, applies, offers, fixed, places: new Map(), digests: new Map(), typed: new Set() });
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
    this.summarise();
    this.changed?.(path);
  }

  place(path, node, input) {
    const problem = h("small.problem", { id: `problem-${++serial}` });
    input?.setAttribute("aria-describedby", problem.id);
    this.places.set(path.join("."), { group: this.places.get(path.join("."))?.group, path, node, input, problem });
    return problem;
  }

  reveal() {
    for (const { path, node, input, problem, group } of this.places.values()) {
      if (input || group) (group ?? node).hidden = !(this.applies(path) || this.read(path) !== undefined || problem.textContent);
    }
  }

  field(path, raw) {
    const schema = this.resolve(raw), name = path.at(-1), special = this.special[path.join(".")] ?? this.special[`${path[0]}.*.${name}`];
    const items = schema.items && this.resolve(schema.items);
    if (!special && (schema.properties || items?.properties || items?.quantity)) {
      const group = h("div.field.wide", h("h3", schema.title), h("small", schema.description), this.body(path, schema));
      this.places.get(path.join(".")).group = group;
      return group;
    }
    const change = (value) => {
      this.typed.add(path.join("."));
      this.write(path, value);
    };
    const made = special ? special(this.read(path), change, schema, path) : control(name, schema, this.read(path), this, change);
    const input = made.matches("input, select, textarea") ? made : made.querySelector("input");
    input.id = `field-${++serial}`;
    input.name = path.join(".");
    const node = h(`div.field.${schema.type === "array" ? "wide" : ""}`);
    const label = schema.title && !made.unlabelled && h("label", { htmlFor: input.id }, schema.title);
    return fill(node, label, made, this.place(path, node, input), schema.description && h("small", schema.description));
  }

  fields(path, schema, names = Object.keys(schema.properties)) {
    const required = names.filter((name) => schema.required?.includes(name) && !path.some(Number.isInteger));
    const ordered = [...new Set([...required, ...names])].filter((name) => this.offers([...path, name]));
    return h("div.fields", ordered.map((name) => this.field([...path, name], schema.properties[name])));
  }

  // A section that folds away. Closed, it shows what it holds, so that nothing is out of sight.
  section(name, open = false, overrides = {}) {
    const schema = { ...this.resolve(this.schema.properties[name]), ...overrides }, held = h("span.digest");
    this.digests.set(name, held);
    const summary = h("summary", h("h2", schema.title), h("span.soft.about", schema.description), held);
    return h("details.card", { open, id: `section-${name}` }, summary, this.body([name], schema));
  }

  summarise() {
    for (const [name, node] of this.digests) setText(node, digest(this.data[name] ?? ""));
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
      else if (this.fixed(path)) fill(node, problem, this.fields(path, schema));
      else if (schema.optional && !value) fill(node, problem, h("div", button(`Add ${noun}`, () => reshape({}), "small")));
      else fill(node, problem, this.fields(path, schema), schema.optional && h("div", button(`Remove ${noun}`, () => this.mayRemove(path, noun).then((yes) => yes && reshape(undefined)), "small")));
      this.reveal();
    };
    build();
    return node;
  }

  // It asks only if something was typed there.
  async mayRemove(path, name) {
    const typed = [...this.typed].some((key) => `${key}.`.startsWith(`${path.join(".")}.`));
    return !typed || ask(`Remove ${name}, with what you typed there?`, "Remove it");
  }

  list(path, schema, values, reshape) {
    const item = this.resolve(schema.items), noun = schema.title.toLowerCase().replace(/s$/, "");
    const tool = (sign, label, action) => Object.assign(button(sign, action, "small"), { title: label, ariaLabel: label });
    const rows = values.map((value, index) => {
      const at = [...path, index], rest = values.toSpliced(index, 1), row = h("div.item");
      const inside = item.properties ? [this.place(at, row), this.fields(at, item)] : h("div.fields", this.field(at, item));
      return fill(row, h("b", index + 1), h("div.grow", inside), !this.fixed(path) && h("div.row",
        Object.assign(tool("↑", `Move ${noun} ${index + 1} up`, () => reshape(rest.toSpliced(index - 1, 0, value))), { disabled: !index }),
        tool("✕", `Remove ${noun} ${index + 1}`, async () => {
          if (await this.mayRemove(at, `${noun} ${index + 1}`)) reshape(this.read(path).length > 1 ? this.read(path).toSpliced(index, 1) : undefined);
        })));
    });
    const add = button(`Add ${item.properties ? noun : "a value"}`, () => reshape([...values, item.properties ? {} : ""]), "small");
    return [rows, !this.fixed(path) && h("div", add)];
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

  // The same, as a list whose lines lead to their fields.
  problemList(problems) {
    const visit = ({ node, input } = {}) => {
      node?.closest("details")?.setAttribute("open", "");
      node?.scrollIntoView({ block: "center" });
      input?.focus();
    };
    return h("ul", this.showProblems(problems).map(({ key, message, place }) =>
      h("li", h("button", { onclick: () => visit(place) }, key.length > 0 && h("b", `${this.titleOf(key)}: `), message))));
  }

  // "Specimens 2, Normal stress"
  titleOf(key) {
    let schema = this.schema;
    return key.map((part) => {
      const named = schema.additionalProperties, own = schema.properties?.[part];
      schema = this.resolve((Number.isInteger(part) ? schema.items : own ?? named) || {});
      return Number.isInteger(part) ? ` ${part + 1}` : named ? ` “${part}”` : `, ${own?.title ?? capital(part)}`;
    }).join("").slice(2);
  }
}
