// Sorts dropped files into recordings: one each, but a WFDB header takes its signal files and segments along.

const MAX_HEADER_BYTES = 1e6;
const WFDB_COMPANIONS = /\.(dat|mat|atr|qrs|xws)$/i;

const stem = (file) => file.name.replace(/\.[^.]*$/, "");

export async function recordingsOf(files) {
  const named = new Map();
  for (const header of files.filter((file) => /\.hea$/i.test(file.name))) {
    const text = await header.slice(0, MAX_HEADER_BYTES).text().catch(() => "");
    const names = text.split("\n").map((line) => line.trim().split(/\s/)[0]);
    const belongs = (file) =>
      names.includes(file.name) ||
      names.some((name) => file.name === `${name}.hea` && name !== stem(header) && text.match(/^[^#\s]+\/\d/m)) ||
      (stem(file) === stem(header) && WFDB_COMPANIONS.test(file.name));
    named.set(header, files.filter((file) => file !== header && belongs(file)));
  }
  const taken = new Set([...named.values()].flat());
  function withParts(file) {
    const found = new Set([file]);
    for (const each of found) for (const part of named.get(each) ?? []) found.add(part);
    return [...found];
  }
  const recordings = files.filter((file) => !taken.has(file)).map(withParts);
  const placed = new Set(recordings.flat());
  return [...recordings, ...files.filter((file) => !placed.has(file)).map((file) => [file])];
}
