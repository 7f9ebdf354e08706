// What belongs to this computer: notices, the icon on the desktop, and ending the console.
import { get, post } from "./api.js";
import { button, fill, h, labelled, table, tag, toast, twice } from "./dom.js";
import { manualLink } from "./places.js";
import { protect } from "./unsaved.js";

async function noticesCard({ leaving }) {
  const list = h("div.stack"), address = h("input", { type: "password", autocomplete: "off", placeholder: "ntfy://TOPIC" });
  protect(leaving.signal, () => address.value && "the address for notices");
  async function show(tried = []) {
    const { addresses, file, lacking, troubles } = await get("notices");
    const rows = addresses.map((text, index) => [
      text, index in tried && (tried[index] ? h("span.problem", tried[index]) : tag("Sent", "good")),
      twice("Remove", "Remove it?", () => post("remove_address", { index }).then(() => show()), "small"),
    ]);
    fill(list, [lacking, ...troubles].map((text) => h("p.problem", text)),
      rows.length
        ? [table(["Address", "", ""], rows), h("div", button("Send a trial notice", async () => show((await post("try_notices")).troubles)))]
        : h("p", "Notices are off."),
      h("p.soft", `An address may hold a password, so it is never shown again, and never stored with a series. It is kept in ${file}`));
  }
  await show();
  const add = button("Add the address", async () => {
    await post("add_address", { address: address.value });
    address.value = "";
    await show();
  }, "primary");
  return h("section.card.stack", h("h2", "Notices"),
    h("p", "Be told of a fault, a waiting prompt and the end of a series, by phone, mail or chat. ",
      manualLink("operator/notices.md", "How to write an address")),
    h("div.row.low", labelled("Address", address, "grow"), add), list);
}

export async function settingsPage(page) {
  const shortcut = button("Put an icon on the desktop", async () => toast(`Made ${(await post("shortcut")).file}`));
  const quit = twice("Quit the console", "Quit now?", async () => {
    await post("quit");
    dispatchEvent(new Event("quit"));
  });
  fill(page.node, h("div.stack.narrow", await noticesCard(page),
    h("section.card.stack", h("h2", "Starting and ending"),
      h("p", "The icon starts this console with no terminal, or opens it if it is running. Closing the page does not end it."),
      h("div.row", shortcut, quit), h("p.soft", `Its data is in ${page.setup.folder}`))));
}
