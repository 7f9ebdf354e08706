// A hand jack's load, large enough to pump to from across the room; and the sound of its alarm.
import { h, setText } from "./dom.js";
import { isLive } from "./words.js";

const BAND = 0.02; // D5321 6.2
const SCALE = 0.1; // each way from the target
const BEEP_MS = 2000;

function advice({ off }) {
  if (Math.abs(off) <= BAND) return [Math.abs(off) <= BAND / 2 ? "On target" : off < 0 ? "A little more" : "No more", "good"];
  return [off < 0 ? "▲ Pump" : "▼ Ease off", "warn"];
}

export function jackGauge() {
  const now = h("b"), unit = h("small"), target = h("span.soft"), words = h("strong"), needle = h("div.needle");
  const dial = h("div.dial", h("div.band", { style: `width: ${(100 * BAND) / SCALE}%` }), needle);
  const node = h("section.card.jack", { "aria-label": "Normal stress" }, h("div.figure", now, unit), h("div.stack.grow", h("div.row", words, h("span.grow"), target), dial));
  node.show = (frame) => {
    const { jack } = frame;
    node.hidden = !(jack && (frame.activity || frame.watching));
    if (node.hidden) return;
    const [text, tone] = !isLive(frame) || !frame.reading.linked ? ["Not live: do not pump", "dead"] : advice(jack);
    node.className = `card jack ${frame.alarm && tone !== "dead" ? "bad" : tone} ${frame.prompt?.action === "pump" || frame.reading.loading || frame.alarm ? "pumping" : ""}`;
    setText(now, jack.now);
    setText(unit, jack.unit);
    setText(words, text);
    setText(target, `Normal stress, to be ${jack.target} ${jack.unit} (${jack.off < 0 ? "" : "+"}${(100 * jack.off).toFixed(1)} %)`);
    needle.style.left = `${50 + 50 * Math.max(-1, Math.min(1, jack.off / SCALE))}%`;
  };
  return node;
}

let audio, beepedAt = -Infinity, silenced = false;
export const silence = () => (silenced = true);

// A silenced alarm sounds again the next time that it comes on.
export function soundAlarm(on) {
  silenced &&= on;
  if (!on || silenced || performance.now() - beepedAt < BEEP_MS) return;
  beepedAt = performance.now();
  audio ??= new AudioContext();
  if (audio.state !== "running") return void audio.resume(); // a browser stays silent until its page has been touched
  const tone = new OscillatorNode(audio, { frequency: 880 });
  tone.connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.3);
}
