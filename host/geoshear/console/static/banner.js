// What a frame needs from the operator: a prompt, a fault with its remedy, or a series to take up.
import { post } from "./api.js";
import { button, h, keyed, setText, twice } from "./dom.js";
import { silence } from "./jack.js";
import { ramButtons } from "./manual.js";
import { go, link, seriesLink } from "./places.js";
import { remembered } from "./unsaved.js";
import { capital, isUnattended, linkOf } from "./words.js";

const DEAF_MS = 500; // a press meant for the last prompt must not confirm this one

const notice = (tone, title, text, ...actions) =>
  h(`div.notice.${tone}`, { role: "alert" }, h("div.grow", h("h2", title), h("p", text)), actions);

const NUDGES = { SI: ["mm", 1, [-1, -0.1, -0.02, 0.02, 0.1, 1]], "inch-pound": ["in", 25.4, [-0.05, -0.005, -0.001, 0.001, 0.005, 0.05]] };

// For the prompts that ask for the ram, or the clamp, to be brought to its place.
function nudges({ key, kind, system, prompt: { action, movable } }) {
  const [unit, size, steps] = NUDGES[system];
  return movable && [kind === "shear" ? "ram" : "mount", "retry", "block", "free"].includes(action) && h("div.row.wrap.nudges", "Move the drive", steps.map((step) =>
    button(step < 0 ? `◀ ${-step} ${unit}` : `${step} ${unit} ▶`, () => post("nudge", { frame: key, distance_mm: step * size }), "small")));
}

const ramNudges = ({ key, system, prompt: { ram, movable } }) =>
  ram && movable && ramButtons(system, (distance_mm) => post("nudge", { frame: key, distance_mm, normal: true }));

const AMOUNTS = {
  mass: ["Mass on the hanger, if it differs", "kg", "lb"],
  length: ["Measured distance, if it differs", "mm", "in"],
};

function amountField({ system, prompt: { quantity, ticket } }) {
  const [label, ...units] = AMOUNTS[quantity], unit = units[system === "SI" ? 0 : 1];
  const input = remembered(`amount ${ticket}`, h("input", { autocomplete: "off", size: 10 }));
  const node = h("label.row.nudges", label, input, unit);
  node.read = (text = input.value.trim()) => (/^[-+\d.,\s]+$/.test(text) ? `${text} ${unit}` : text);
  return node;
}

function prompt(frame) {
  const amount = frame.prompt.quantity && amountField(frame);
  const answer = (confirmed) => post("answer", { frame: frame.key, ticket: frame.prompt.ticket, confirmed, amount: confirmed && amount ? amount.read() : "" });
  const confirm = button("Confirm", () => answer(true), "primary.big");
  confirm.disabled = true;
  setTimeout(() => (confirm.disabled = false), DEAF_MS);
  const node = notice("warn", "Waiting for you", frame.prompt.text, twice("Decline", "Stop the test?", () => answer(false)), confirm);
  if (frame.alarm) node.firstChild.append(h("div.row.drift", h("p.problem"), button("Silence", silence, "small")));
  node.firstChild.append(nudges(frame) || amount || "", ramNudges(frame) || "", h("div.problem.news"));
  return node;
}

// `standing` is a series' summary. The buttons that go on with it, on the frame `key`.
export function resumeButtons(key, series, standing, hasSpecimen) {
  const resume = async (leave) => {
    await post("resume", { frame: key(), series, leave });
    go(link(key(), "test"));
  };
  if (!standing.interrupted) return standing.status === "unfinished" && button("Resume", () => resume(false), "primary");
  if (standing.leaving) return button(hasSpecimen ? "Take specimen out" : "Resume", () => resume(true), "primary");
  return [
    !(hasSpecimen && standing.status === "running") && twice("Leave specimen", "Leave it unfinished?", () => resume(true)),
    hasSpecimen && button("Resume", () => resume(false), "primary"),
  ];
}

function fault(text) {
  const [, name, remedy] = /^([\w-]+): (.*)$/s.exec(text) ?? [];
  return name ? [`Fault: ${name.replaceAll("-", " ")}`, remedy] : ["Fault", text];
}

function atRest(frame, tab) {
  const { kind, text } = frame.notice ?? {}, { status } = frame.standing;
  const resumable = tab === "test" && resumeButtons(() => frame.key, frame.series, frame.standing, frame.has_specimen);
  const results = h("a.button.primary", { href: seriesLink(frame.series) }, "Results and report");
  if (kind === "fault") return notice("bad", ...fault(text), resumable);
  if (kind === "error") return notice("bad", "That did not work", capital(text), resumable);
  if (isUnattended(frame)) {
    const why = "No console is attending this test, and the board may still be running it. Unless a terminal has it, Resume collects its samples.";
    return notice("warn", "A test is unattended", text ?? why, resumeButtons(() => frame.key, frame.series, frame.standing, true));
  }
  if (kind === "stopped" && tab !== "plan") return notice("warn", "Stopped", text, resumable || (status === "complete" && results));
  if (kind === "calibrated") return ["calibration", "setup"].includes(tab) && notice("good", "Calibrated", text);
  if (tab !== "test" || !status) return null;
  if (status === "complete" && frame.standing.ended_early) return notice("warn", "The test ended early", frame.standing.title, results);
  if (status === "complete") return notice("plain", "The series is complete", `${frame.standing.title}: its verdict is with its results.`, results);
  return notice("warn", "This series is unfinished", frame.standing.problem ?? frame.standing.title, resumable);
}

export function showBanner(node, frame, tab) {
  const lost = frame?.activity && linkOf(frame)[1] === "bad" && frame.news;
  const unstored = frame?.activity && frame.reading?.storing === false && [frame.reading.fault, frame.news];
  const key = frame && [frame.key, tab, frame.problem, frame.prompt, lost, unstored, Boolean(frame.alarm), frame.activity || [frame.notice, frame.standing]];
  keyed(node, key ?? null, () => {
    if (!frame) return null;
    if (frame.problem) return tab !== "setup" && notice("bad", "The rig file has an error", frame.problem);
    if (lost) return notice("bad", "The link is lost", `${lost} To stop the frame meanwhile, use its emergency stop.`);
    if (frame.prompt) return prompt(frame);
    if (unstored) return notice("bad", unstored[0] ? `${fault(unstored[0])[0]}, and nothing is being stored` : "Nothing is being stored", frame.news);
    if (frame.alarm) return notice("bad.drift", "The normal load has drifted", "", button("Silence", silence));
    return !frame.activity && atRest(frame, tab);
  });
  for (const line of node.querySelectorAll(".drift p")) setText(line, frame.alarm);
  for (const line of node.querySelectorAll(".news")) setText(line, frame.news);
}
