// The summary of a long recording. Its times lead to the trace.

import { button, card, folded, table } from "../dom.js";
import { clock, duration, elapsed, number, words } from "../format.js";
import { values } from "./values.js";

const SUMMARY = [
  ["beat_count", "Beats", ""],
  ["lowest_rate", "Lowest rate", "/min"],
  ["mean_rate_bpm", "Mean rate", "/min"],
  ["highest_rate", "Highest rate", "/min"],
  ["ventricular", "Ventricular beats", " %", 1],
  ["supraventricular", "Supraventricular beats", " %", 1],
  ["af_burden_percent", "Atrial fibrillation", " %", 1],
  ["longest_rr_ms", "Longest RR", " ms"],
];

export function rhythmCard({ holter, rhythm, record }, viewer) {
  if (!holter) return null;
  const link = (text, move) => button(text, () => viewer.go(move), { class: "link" });
  const rate = (extreme) => (extreme ? link(number(extreme.rate_bpm), (pane) => pane.jumpTo(extreme.time_s)) : "–");
  const known = (value) => (value == null ? "–" : number(value));
  const totals = Object.entries(rhythm?.totals ?? {}).map(([type, total]) => [
    words(type),
    String(total.count),
    duration(total.duration_s),
    link(duration(total.longest_s), (pane) => pane.timeline.showLongest(type)),
  ]);
  const hours = holter.hours.map((hour) => [
    link(record.acquired_at ? clock(record.acquired_at, hour.start_s) : elapsed(hour.start_s), (pane) => pane.scrollTo(hour.start_s)),
    String(hour.beat_count),
    rate(hour.lowest_rate),
    known(hour.mean_rate_bpm),
    rate(hour.highest_rate),
    ...[hour.ventricular.count, hour.supraventricular.count, hour.pauses, hour.af_burden_percent].map(known),
  ]);
  const summary = {
    ...holter,
    lowest_rate: holter.lowest_rate?.rate_bpm,
    highest_rate: holter.highest_rate?.rate_bpm,
    ventricular: holter.ventricular.burden_percent,
    supraventricular: holter.supraventricular.burden_percent,
  };
  return card("Rhythm",
    values(summary, SUMMARY),
    totals.length > 0 && table("Episodes by type", ["Episode", "Count", "In all", "Longest"], totals),
    hours.length > 0 && folded("By hour", table("Rhythm by hour", ["From", "Beats", "Lowest", "Mean", "Highest", "V", "S", "Pauses", "AF (%)"], hours)),
  );
}
