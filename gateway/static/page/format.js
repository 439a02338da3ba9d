// Values as people read them.

export const SUMMARIES = {
  normal: "Normal",
  borderline: "Borderline",
  abnormal: "Abnormal",
  not_interpretable: "Not interpretable",
};

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium" });

export const dateTime = (iso) => DATE.format(new Date(iso));

export const clock = (iso, offsetS) => CLOCK.format(Date.parse(iso) + offsetS * 1000);

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export const number = (value, digits = 0) => value.toFixed(digits).replace(/^-(?=[0.]+$)/, "").replace("-", "−");

export function words(code) {
  const text = code.replaceAll("_", " ").replace(/\bav\b/, "AV");
  return text[0].toUpperCase() + text.slice(1);
}

export function duration(seconds) {
  if (seconds < 59.95) return `${Number(seconds.toFixed(1))} s`;
  const whole = Math.round(seconds);
  const parts = whole < 3600
    ? [[Math.floor(whole / 60), "min"], [whole % 60, "s"]]
    : [[Math.floor(whole / 3600), "h"], [Math.floor((whole % 3600) / 60), "min"]];
  return parts.filter(([count]) => count).flat().join(" ");
}

/** The time from the recording's start, as m:ss or +h:mm:ss. The plus tells it from a time of day. */
export function elapsed(seconds) {
  const whole = Math.floor(seconds + 1e-6);
  const two = (count) => String(count).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${whole < 3600 ? minutes : `+${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}

export const patientOf = (record) => record.patient_name ?? record.patient_id ?? "Unidentified patient";
