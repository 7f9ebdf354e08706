// The test in progress: its stage and controls, readouts, plots and log.
import { get, post, sleep } from "./api.js";
import { attempt, bar, button, fill, h, keyed, setText, twice } from "./dom.js";
import { jackGauge } from "./jack.js";
import { link } from "./places.js";
import { plots } from "./plots.js";
import { readouts } from "./readouts.js";
import { DRAFT, remembered } from "./unsaved.js";
import { duration, isLive, isTesting, isUnattended } from "./words.js";

const PLOT_MS = 400;
const WATCH_MS = 1500;
const NAMED = 8;
const HOLDS = ["seat", "hydrate", "consolidate"];

const inFrame = (frame) => isTesting(frame) || frame.waiting;

// Which series and specimen this is, and the specimen's stages. Those around the present one are named.
function course() {
  const title = h("b.title"), specimen = h("b"), stages = h("ol.stages"), node = h("div.row.course", title, specimen, stages);
  node.show = (frame) => {
    const { standing, activity } = frame, reading = inFrame(frame) ? frame.reading : undefined;
    stages.classList.toggle("resting", !activity);
    setText(title, standing.title ?? "");
    setText(specimen, reading ? `· specimen ${reading.specimen + 1} of ${reading.specimens}` : "");
    keyed(stages, [reading?.labels, reading?.stage], () => {
      const labels = reading?.labels ?? [], first = Math.max(0, Math.min(reading?.stage - 3, labels.length - NAMED));
      const shown = labels.slice(first, first + NAMED).map((label, at) => {
        const state = first + at === reading.stage ? "current" : first + at < reading.stage ? "done" : "";
        return h(`li.${state}`, { title: `${first + at + 1} of ${labels.length}: ${label}`, "aria-current": state === "current" ? "step" : "false" }, label);
      });
      const more = (some) => some.length > 0 && h("li.more", { title: some.join("\n") }, `+${some.length}`);
      return [more(labels.slice(0, first)), shown, more(labels.slice(first + NAMED))];
    });
  };
  return node;
}

export function stageCard() {
  const title = h("h2"), detail = h("span.soft"), progress = bar(), controls = h("div.row");
  const node = h("section.card.row.stage", h("div.grow", h("div.row", title, detail), progress), controls);
  node.show = (frame) => {
    const { reading, key } = frame;
    node.hidden = !isTesting(frame) || Boolean(frame.prompt);
    if (node.hidden) return;
    const held = reading?.state === "paused", free = reading && !["prompt", "zero"].includes(reading.purpose);
    setText(title, reading ? `${held ? "Held: " : ""}${reading.label}` : "Starting");
    const open = reading?.progress === null && free && "until you end it";
    const facts = reading && [reading.name, open, `${duration(reading.time_s)} elapsed`, `${reading.stored.toLocaleString("en")} records`];
    setText(detail, (facts || []).filter(Boolean).join(" · "));
    progress.show(reading?.progress);
    const live = isLive(frame) && reading?.linked; // a request made blind would act when the link returns
    keyed(controls, [held, live, reading?.name, reading?.stage], () => {
      const hold = button(held ? "Continue" : "Hold", () => post("hold", { frame: key, held: !held }), held ? "primary" : "");
      const end = twice("End stage", "End it now?", () =>
        post("end_stage", { frame: key, specimen: reading.name, stage: reading.stage }));
      end.disabled = !(live && free) || reading.purpose === "unload";
      hold.disabled = !(live && (free || held));
      return [hold, end];
    });
  };
  return node;
}

function logCard(key) {
  const lines = h("ul"), input = h("input.grow", { placeholder: "A note for the log", "aria-label": "Note", maxLength: 4000 });
  remembered(`${DRAFT}note on ${key}`, input);
  const add = async () => {
    const text = input.value;
    await post("note", { frame: key, text });
    if (input.value === text) input.forget();
  };
  input.onkeydown = (event) => event.key === "Enter" && attempt(add);
  const writing = h("div.row", input, button("Add note", add));
  const node = h("section.card.log", h("h2", "Log"), lines, writing);
  node.show = (log) => keyed(lines, log, () => log.toReversed().map(({ clock, kind, text }) =>
    h("li", { className: kind }, h("time", { title: clock }, clock.slice(11, 19)), h("span", text))));
  return Object.assign(node, { writing, input });
}

function trainingRow() {
  const node = h("div.row.wrap.drills");
  node.show = ({ key, training, series, has_specimen, normal_load }) =>
    keyed(node, [training, series, has_specimen], () => {
      node.hidden = !(training && series && has_specimen);
      if (node.hidden) return null;
      const toggle = (text, on, action) => Object.assign(button(text, action, "small"), { ariaPressed: String(on) });
      const drill = (name, text, on = training.drills.includes(name)) =>
        toggle(text, on, () => post("rehearse", { frame: key, drill: name, on: !on }));
      const pace = (name, text) => toggle(text, training.pace === name, () => post("pace", { frame: key, pace: name }));
      return [
        h("span.soft", "Rehearse a fault"),
        drill("emergency-stop", "Emergency stop"), drill("motor", "Stalled motor"), normal_load === "jack" && drill("jack", "Drifting jack"),
        training.pace === "real" && drill("cable", "Pulled cable"), // any faster, it is over before it is seen
        h("span.grow"),
        training.pace !== "real" && [h("span.soft", "Pace"), pace("fast", "Fast"), pace("fastest", "Fastest")],
      ];
    });
  return node;
}

function welcome({ key, name, training }) {
  const setUp = h("p");
  attempt(async () => {
    const open = (await get("steps", { frame: key })).filter(({ done, step }) => !done && step !== "test");
    const words = training ? "You can practise its set-up too: " : "Its set-up is not finished: ";
    if (open.length) fill(setUp, words, h("a", { href: link(key, "setup") }, `${open.length} of its steps ${open.length > 1 ? "are" : "is"} open`), ".");
  });
  return h("section.card.stack.welcome", h("h2", name),
    h("p.soft", "Describe the job, see how it stands against the standard, and start. The console then tells you what to do at each step."),
    h("a.button.primary.big", { href: link(key, "plan") }, "New series"), setUp);
}

export function livePage(page) {
  const { signal } = page.leaving;
  const stage = stageCard(), figures = readouts(), minor = readouts("minor"), drawn = plots(signal), log = logCard(page.frame.key), training = trainingRow();
  const problem = h("p.problem"), unsent = h("p.problem"), where = course(), jack = jackGauge();
  let watchedAt = -Infinity;
  const panels = h(`div.panels.${page.frame.kind}`, drawn, log), live = h("div.stack.live", where, stage, jack, figures, minor, problem, unsent, panels, training);
  page.update = (frame) => {
    keyed(page.node, Boolean(frame.series || isTesting(frame)), () => (frame.series || isTesting(frame) ? live : !frame.problem && welcome(frame)));
    [where, stage, jack].forEach((part) => part.show(frame));
    setText(unsent, frame.unsent);
    if (frame.waiting && !frame.activity && !isUnattended(frame) && !document.hidden && performance.now() - watchedAt > WATCH_MS) {
      watchedAt = performance.now();
      post("watch", { frame: frame.key }).catch(() => {}); // the readouts say so if they are not live
    }
    figures.show(frame, frame.reading && inFrame(frame) ? frame.readouts : []);
    minor.show(frame, (inFrame(frame) && frame.minor_readouts) || []);
    training.show(frame);
    panels.classList.toggle("settling", HOLDS.includes(frame.reading?.purpose)); // the plot that matters is the large one
    log.writing.hidden = !(inFrame(frame) || log.input.value);
  };

  async function follow() {
    let seen = "", shown = null;
    while (!signal.aborted) {
      const { series } = page.frame;
      let behind = false;
      try {
        if (series !== shown) [seen, shown] = ["", series];
        const feed = series && !document.hidden && (await get("plots", { series, seen }));
        if (feed && (feed.figures || !feed.version)) {
          log.show(feed.log ?? []);
          await drawn.show(feed.figures ?? []);
        }
        if (feed) ({ version: seen, behind } = feed);
        fill(problem);
      } catch (error) {
        fill(problem, !page.frame.offline && `The plots are not up to date. ${error.message}`);
      }
      await sleep(behind ? 0 : PLOT_MS);
    }
  }
  follow();
}
