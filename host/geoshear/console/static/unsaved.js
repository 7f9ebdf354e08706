// Nothing typed is lost without a question. The question is no modal dialog, so Stop stays within reach.
import { button, fill, h } from "./dom.js";

const watched = new Set();
let dismiss = () => {};

// `pending` gives the name of what is typed and not saved, or something false. It counts until `signal` aborts.
export function protect(signal, pending) {
  watched.add(pending);
  signal.addEventListener("abort", () => watched.delete(pending));
}

export const unsaved = () => [...watched].map((pending) => pending()).filter(Boolean);

// Resolves to whether `yes` was pressed. A later question withdraws it.
export function ask(text, yes, no = "Go back") {
  const node = document.getElementById("question");
  dismiss();
  return new Promise((resolve) => {
    const answer = (agreed) => {
      node.hidden = true;
      resolve(agreed);
    };
    dismiss = () => answer(false);
    const refuse = button(no, dismiss, "primary");
    fill(node, h("p.grow", text), button(yes, () => answer(true)), refuse).hidden = false;
    refuse.focus({ preventScroll: true });
  });
}

export const withdrawQuestion = () => dismiss();
export const mayLose = (consequence, yes) => !unsaved().length || ask(`Not saved: ${unsaved().join("; ")}. ${consequence}`, yes);

// What is typed into `input` outlasts a change of page and a reload, until `input.forget()`.
export function remembered(key, input) {
  input.value = sessionStorage.getItem(key) ?? input.value;
  input.addEventListener("input", () => sessionStorage.setItem(key, input.value));
  input.forget = () => {
    input.value = "";
    sessionStorage.removeItem(key);
  };
  return input;
}

// Whoever sits at the console types their name once.
export const nameInput = () => remembered("name", h("input.person", {
  maxLength: 80,
  oninput: ({ target }) => document.querySelectorAll("input.person").forEach((other) => other !== target && (other.value = target.value)),
}));

// A key that begins so marks a draft, which only closing the browser's tab would lose.
export const DRAFT = "draft: ";
const hasDraft = () => Object.keys(sessionStorage).some((key) => key.startsWith(DRAFT) && sessionStorage.getItem(key));
addEventListener("beforeunload", (event) => (unsaved().length || hasDraft()) && event.preventDefault());
