// Drafts and exports, and issuing, revising and verifying a report. They serve a series and imported files alike.
import { address, get, post } from "./api.js";
import { button, fill, h, labelled, table, tag, toast, twice } from "./dom.js";
import { manualLink } from "./places.js";
import { mayLose, protect, remembered } from "./unsaved.js";

const PRODUCTS = { pdf: "PDF report", html: "HTML report", xlsx: "Excel", csv: "CSV", ags4: "AGS4" };
const MISSING = "It would be missing from the report.";

const fetchFile = (file) => h("a", { href: address("download", { file }), download: "" }).click();

// `ready` resolves once what the page has to save by itself is saved.
export function downloads({ series, in_use, procedure }, ready = () => {}) {
  return Object.entries(PRODUCTS).filter(([form]) => form !== "ags4" || procedure !== "D7499").map(([form, text]) => {
    const node = button(text, async () => {
      await ready();
      if (!(await mayLose(MISSING, "Go on without it"))) return;
      node.textContent = "Writing…";
      const { file } = await post("produce", { series, form }).finally(() => (node.textContent = text));
      fetchFile(file);
    }, form === "pdf" ? "primary" : "");
    return Object.assign(node, { disabled: in_use, title: in_use ? "Once the series has ended" : ["pdf", "html"].includes(form) ? "A draft, from all that is saved" : "" });
  });
}

function issuedTable(issues) {
  const rows = issues.toReversed().map(({ title, date, approved_by, reason, files }, index) => [
    [h("b", title), " ", index > 0 && tag("Replaced")], date, approved_by, reason,
    h("div.row.end", files.map((file) => h("a.button.small", { href: address("download", { file }), download: "" }, file.split(".").pop().toUpperCase()))),
  ]);
  return table(["Report", "Issued", "Approved by", "Reason for revision", ""], rows);
}

function verification({ unchanged, differences, limit }) {
  return h(`div.verdict.${unchanged ? "good" : "warn"}`,
    h("h3", unchanged ? "Verified: the issued report and all that it rests on are unchanged" : "Changed since it was issued"),
    !unchanged && h("ul", differences.map((text) => h("li", text))), h("small", limit));
}

// Its `badge` says at a glance where the report stands, and `latest` fetches the one in force.
export function issueCard(series, signal, ready = () => {}) {
  const [number, checker, reason] = [80, 80, 4000].map((maxLength) => h("input", { maxLength }));
  const approver = remembered("approver", h("input", { maxLength: 80 })), role = remembered("function", h("input", { maxLength: 80 }));
  const record = h("div.stack"), act = h("div"), lacks = h("p.problem.caution"), why = labelled("Reason for the revision", reason, "double");
  const node = h("section.card.stack", h("h2", "Issue the report"), record,
    h("div.fields", labelled("Report number", number), labelled("Approved by", approver), labelled("Their function", role), labelled("Checked by, if anyone", checker), why),
    lacks, act);
  Object.assign(node, { badge: h("span"), latest: h("span.row.latest", { hidden: true }) });
  let last, asked = 0, issuing = false;
  const typed = () => !issuing && (reason.value || checker.value || number.value !== (last?.number ?? ""));
  protect(signal, () => typed() && "the form for issuing");

  async function issue() {
    issuing = true;
    try {
      await ready();
      if (!(await mayLose(MISSING, "Issue without it"))) return;
      const { title } = await post("issue", {
        series, number: number.value, approved_by: approver.value, function: role.value, checked_by: checker.value, reason: reason.value,
      });
      reason.value = checker.value = number.value = "";
      toast(`Report ${title} is issued.`);
      await node.refresh();
    } finally {
      issuing = false;
    }
  }

  node.refresh = async () => {
    const mine = ++asked, found = await get("issued", { series }).catch(({ message }) => ({ issues: [], problem: message }));
    if (mine !== asked) return;
    last = found.issues.at(-1);
    number.value ||= last?.number ?? "";
    why.hidden = !last;
    reason.placeholder = "Amendments carry their own";
    fill(lacks, found.problem ?? (found.lacking.length > 0 && `An accredited report needs, and this one lacks: ${found.lacking.join(", ")}.`));
    fill(record, last ? issuedTable(found.issues) : h("p.soft", "Until it is issued, every report is marked as a draft. An issued one is kept, and never overwritten. ", manualLink("operator/issuing.md", "More in the manual")),
      found.verification && verification(found.verification));
    fill(act, h("div.row", twice(last ? "Issue a revision" : "Issue", "Issue it now?", issue, "primary"), last && button("Verify again", () => node.refresh().then(() => toast("Checked.")))));
    node.latest.hidden = !last;
    fill(node.latest, last && h("a.button.primary", { href: address("download", { file: last.files.find((file) => file.endsWith(".pdf")) }), download: "" }, "Issued PDF"));
    fill(node.badge, !last ? tag("Draft") : found.verification?.unchanged ? tag(`Issued as ${last.title}`, "busy") : tag(`Changed since ${last.title}`, "warn"));
  };
  return node;
}
