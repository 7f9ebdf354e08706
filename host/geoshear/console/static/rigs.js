// Adding a frame, and editing its rig file.
import { get, post } from "./api.js";
import { button, fill, h, labelled, select, table, toast } from "./dom.js";
import { go, link } from "./places.js";
import { protect, remembered } from "./unsaved.js";

const EXAMPLES = {
  retrofit: ["Small box, retrofitted", "100 mm box, dead weights, an HX711 and Digimatic indicators"],
  "low-cost": ["Low-cost shear frame", "300 mm box, dead weights, an HX711 and a quadrature scale"],
  jack: ["Shear frame with a hand jack", "Two normal cells on HX711s, and Digimatic indicators"],
  "two-motor": ["Shear frame with two motors", "A second stepper for the normal load, and an ADS1256"],
  shear: ["Shear frame with a regulator", "A pneumatic normal load, and an ADS131"],
  pullout: ["Pullout box with a stepper", "An air bag, and an ADS131"],
  "pullout-valve": ["Pullout box with a valve", "A hydraulic cylinder, an air bag, and an ADS131"],
};

function selectLine(area, number) {
  if (!number) return;
  const lines = area.value.split("\n"), end = lines.slice(0, number).join("\n").length;
  area.focus();
  area.setSelectionRange(end - (lines[number - 1]?.length ?? 0), end);
  area.scrollTop = ((number - 4) / lines.length) * area.scrollHeight;
}

export async function addPage({ node, setup }) {
  const removed = await get("removed_rigs"), name = remembered("new frame", h("input", { maxLength: 60, placeholder: "Such as Bay 1" }));
  const keys = [...new Set([...Object.keys(EXAMPLES), ...setup.references])].filter((key) => setup.references.includes(key));
  const examples = h("div.examples", { role: "radiogroup", "aria-label": "Most like" }, keys.map((key, index) => {
    const [title, about] = EXAMPLES[key] ?? [key];
    return h("label", h("input", { type: "radio", name: "example", value: key, checked: !index }), h("span", h("b", title), h("small", about)));
  }));
  const add = button("Add the frame", async () => {
    const { frame } = await post("add_rig", { name: name.value, reference: examples.querySelector(":checked").value });
    name.forget();
    go(link(frame, "setup"));
  }, "primary");
  const restore = (file) => button("Bring back", async () => go(link((await post("restore_rig", { file })).frame, "setup")), "small");
  fill(node, h("div.stack",
    h("section.card.stack", h("p", "Name your frame, and choose the one that it is most like. A guided path then takes you from its description to its first test."),
      labelled("Name", name, "narrow"), h("b", "Most like"), examples, h("div", add),
      h("p.soft", `Rig files that you put in the folder “rigs” of ${setup.folder} appear at the next launch.`)),
    removed.length > 0 && h("section.card", h("h2", "Removed frames"), h("p.soft", "Each keeps its calibrations, and its series are still under Series and reports."),
      table(["Frame", "Removed", ""], removed.map(({ key, date, file }) => [key, date, restore(file)])))));
}

export async function rigPage(page) {
  const frame = page.frame.key, { file, text, boards, serial_number } = await get("rig", { frame });
  const source = h("textarea.source", { value: text, spellcheck: false, "aria-label": "Rig file" }), problem = h("p.problem");
  const plugged = Object.entries(boards).map(([serial, port]) => [serial, `${serial} on ${port}`]);
  const board = select([["", serial_number ? `As in the file: ${serial_number}` : "The only one plugged in"], ...plugged]);
  let stored = source.value;
  protect(page.leaving.signal, () => (source.value !== stored || board.value) && "the rig file");
  const save = button("Save", async () => {
    try {
      const sent = source.value, chosen = board.value;
      await post("save_rig", { frame, text: sent, serial_number: chosen || null });
      [stored, board.value] = [sent, ""];
      fill(problem);
      toast("Saved.");
      if (chosen && source.value === sent) await rigPage(page);
    } catch (error) {
      fill(problem, error.message);
      selectLine(source, Number(/line (\d+)/.exec(error.message)?.[1]));
    }
  }, "primary");
  fill(page.node, h("section.card.stack.fill",
    h("div.row", h("h2", file), h("span.soft.grow", "The limits here are what stops the drive."), plugged.length > 0 && labelled("Board", board, "inline"), save),
    problem, source));
}
