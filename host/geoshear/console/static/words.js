// States and times in the operator's words.
const STALE_S = 2.5;

export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  const hours = Math.round(minutes / 60);
  const [large, small] = hours < 48
    ? [`${Math.floor(minutes / 60)} h`, `${minutes % 60} min`]
    : [`${Math.floor(hours / 24)} d`, `${hours % 24} h`];
  return small.startsWith("0 ") ? large : `${large} ${small}`;
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const dateAndTime = (clock) => clock.slice(0, 16).replace("T", " ");
export const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;

export const STATUSES = {
  complete: ["All tested", ""], // never green: that would read as a verdict
  running: ["Unattended", "warn"],
  stopped: ["Stopped", "warn"],
  fault: ["Fault", "bad"],
  unfinished: ["Unfinished", "warn"],
  unreadable: ["Unreadable", "bad"],
};

export const isTesting = (frame) => ["series", "friction"].includes(frame.activity);
export const isLive = (frame) => Boolean(frame.activity || frame.watching) && frame.age_s !== null && frame.age_s < STALE_S && !frame.offline;
// A board goes on with its test when the console that started it has ended.
export const isUnattended = (frame) => !frame.activity && frame.standing.status === "running" && frame.has_specimen;

// [text, tone]
export function linkOf(frame) {
  if (frame.offline) return ["Unknown", "bad"];
  if (isLive(frame) && frame.reading?.linked !== false) return ["Live", "good"];
  if (!frame.activity) return ["At rest", ""];
  if (frame.reading?.linked === false) return [`Lost ${duration(frame.age_s)}`, "bad"];
  if (frame.prompt) return ["Waiting", ""];
  return frame.age_s === null ? ["Opening", ""] : [`Silent ${duration(frame.age_s)}`, "bad"];
}

const ACTIVITIES = {
  manual: "Manual control", sensor: "Calibrating", stiffness: "Calibrating", tuning: "Tuning", halt: "Stopping",
  flash: "Flashing", doctor: "Being examined", direction: "Being examined",
};

// [text, tone]
export function doing(frame) {
  if (frame.offline) return ["Unknown", "bad"];
  if (frame.problem) return ["Rig file has an error", "bad"];
  if (frame.prompt) return ["Waiting for you", "warn"];
  if (frame.activity) {
    if (linkOf(frame)[1] === "bad") return ["No link", "bad"];
    if (frame.reading?.fault) return ["Fault", "bad"];
    if (frame.alarm) return ["The load has drifted", "bad"];
    if (frame.reading?.storing === false) return ["Not being stored", "bad"];
    if (frame.stopping) return ["Stopping", "warn"];
    if (frame.reading?.loading) return ["Waiting for the normal load", "busy"];
    if (frame.reading?.state === "paused") return ["Held", "warn"];
    return [ACTIVITIES[frame.activity] ?? frame.reading?.label ?? "Starting", "busy"];
  }
  if (frame.notice?.kind === "error") return ["Needs attention", "bad"];
  const { status, ended_early } = frame.standing;
  if (status === "complete" && ended_early) return ["Ended early", "warn"];
  return status && status !== "complete" ? STATUSES[status] : [status ? "Series complete" : "Ready", ""];
}
