// Building the page. Text only ever enters as text nodes, so nobody's words can become markup.
// Nothing here opens a modal dialog: Stop must be within reach at every moment.

// h("div.card.row", { onclick }, "text", node, [more])
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  fill(node, ...rest);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "list" || key === "role") node.setAttribute(key, value);
    else node[key] = value;
  }
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Rebuilds `node` only when `key` changes, so that a button is never replaced under a finger.
export function keyed(node, key, build) {
  const text = JSON.stringify(key);
  if (node.builtFor === text) return;
  node.builtFor = text;
  fill(node, build());
}

let toastTimer;
export function toast(text, bad = false) {
  const node = document.getElementById("toast");
  Object.assign(node, { textContent: text, hidden: false, className: bad ? "bad" : "" });
  node.onclick = () => (node.hidden = true);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(node.onclick, bad ? 12000 : 3000);
}

export async function attempt(action) {
  try {
    return await action();
  } catch (error) {
    toast(error.message, true);
  }
}

export function button(label, action, classes = "") {
  const node = h(`button.${classes}`, { type: "button" }, label);
  node.onclick = async () => {
    if (node.ariaBusy === "true") return;
    node.ariaBusy = "true";
    await attempt(() => action(node));
    node.ariaBusy = "false";
  };
  return node;
}

// For what cannot be undone: it acts on a second press, and a double click counts as one.
export function twice(label, question, action, classes = "") {
  let armedAt = 0;
  const node = button(label, async () => {
    if (!armedAt) {
      const mine = (armedAt = performance.now());
      node.textContent = question;
      node.classList.add("armed");
      setTimeout(() => armedAt === mine && disarm(), 5000);
    } else if (performance.now() - armedAt > 400) {
      disarm();
      await action();
    }
  }, classes);
  function disarm() {
    armedAt = 0;
    node.textContent = label;
    node.classList.remove("armed");
  }
  return node;
}

// With `multiple`, the action gets a list of files.
export function filePicker(label, action, { accept = "image/*", multiple = false } = {}) {
  const input = h("input", { type: "file", accept, multiple, hidden: true, "aria-label": label });
  input.onchange = async () => {
    if (input.files.length) await attempt(() => action(multiple ? [...input.files] : input.files[0]));
    input.value = "";
  };
  return h("span", button(label, () => input.click()), input);
}

// `choices` are [value, text] pairs.
export const select = (choices, properties = {}) =>
  h("select", properties, choices.map(([value, text]) => h("option", { value }, text)));

export const labelled = (text, control, classes = "") => h(`label.field.${classes}`, h("span", text), control);
export const tag = (text, tone = "") => h(`span.tag.${tone}`, text);

export const table = (header, rows) =>
  h("table", h("thead", h("tr", header.map((cell) => h("th", cell)))),
    h("tbody", rows.map((row) => h("tr", row.map((cell) => h("td", cell))))));

export function bar() {
  const node = h("div.bar", h("div"));
  node.show = (share) => (node.firstChild.style.width = `${100 * (share ?? 0)}%`);
  return node;
}
