import { strToU8, zipSync } from 'fflate';

const UNIX = 3;
const READABLE_FILE = 0o100644;

/** A zip whose bytes depend on the names and the text alone, so that unchanged code is not deployed again. */
export function repeatableZip(files: Map<string, string>): Uint8Array {
  const entries = [...files]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, text]) => [name, strToU8(text.replaceAll('\r\n', '\n'))] as const);
  // A zip holds wall-clock times, so it takes a local date to be the same in every time zone.
  const mtime = new Date(2020, 0, 15, 12);
  return zipSync(Object.fromEntries(entries), { level: 9, mtime, os: UNIX, attrs: READABLE_FILE << 16 });
}
