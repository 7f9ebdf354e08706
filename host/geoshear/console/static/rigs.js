// Adding a frame, and editing its rig file.
import { get, post } from "./api.js";
import { button, fill, h, labelled, select, toast } from "./dom.js";
import { go, link } from "./places.js";

const REFERENCES = {
  shear: "Shear frame, with a regulated normal load",
  "low-cost": "Low-cost shear frame, with dead weights",
  pullout: "Pullout box, with a stepper",
  "pullout-valve": "Pullout box, with a valve",
};

function selectLine(area, number) {
  if (!number) return;
  const lines = area.value.split("\n"), end = lines.slice(0, number).join("\n").length;
  area.focus();
  area.setSelectionRange(end - (lines[number - 1]?.length ?? 0), end);
  area.scrollTop = ((number - 4) / lines.length) * area.scrollHeight;
}

export function addPage({ node, setup }) {
  const name = h("input", { maxLength: 60 });
  const reference = select(setup.references.map((key) => [key, REFERENCES[key] ?? key]), { value: "shear" });
  const add = button("Add the frame", async () => {
    const { frame } = await post("add_rig", { name: name.value, reference: reference.value });
    go(link(frame, setup.training ? "test" : "rig"));
  }, "primary");
  fill(node, h("section.card.stack.narrow", labelled("Name", name), labelled("Most like", reference),
    h("p.soft", "The frame starts as a copy of that reference rig. Before a real frame moves, make every figure in its rig file its own."),
    h("div", add), h("p.soft", `Rig files that you put in the folder “rigs” of ${setup.folder} appear at the next launch.`)));
}

export async function rigPage(page) {
  const frame = page.frame.key, { file, text, boards, serial_number } = await get("rig", { frame });
  const source = h("textarea.source", { value: text, spellcheck: false, "aria-label": "Rig file" }), problem = h("p.problem");
  const plugged = Object.entries(boards).map(([serial, port]) => [serial, `${serial} on ${port}`]);
  const board = select([["", serial_number ? `As in the file: ${serial_number}` : "The only one plugged in"], ...plugged]);
  const save = button("Save", async () => {
    try {
      await post("save_rig", { frame, text: source.value, serial_number: board.value || null });
      toast("Saved.");
      await rigPage(page);
    } catch (error) {
      fill(problem, error.message);
      selectLine(source, Number(/line (\d+)/.exec(error.message)?.[1]));
    }
  }, "primary");
  fill(page.node, h("section.card.stack.fill",
    h("div.row", h("h2", file), h("span.soft.grow", "The limits here are what stops the drive."), plugged.length > 0 && labelled("Board", board, "inline"), save),
    problem, source));
}
