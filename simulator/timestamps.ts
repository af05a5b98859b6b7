const HOUR_MS = 3_600_000;

/** Compute's spelling of a time, such as `2019-05-04T01:31:24.158-07:00`. Intl would be far slower. */
export function pacificTime(ms: number): string {
  const year = new Date(ms).getUTCFullYear();
  const summer = ms >= sunday(year, 2, 8) + 10 * HOUR_MS && ms < sunday(year, 10, 1) + 9 * HOUR_MS;
  const hours = summer ? 7 : 8;
  // Joined, it is one text. A template would keep its pieces, at several times the memory.
  return [new Date(ms - hours * HOUR_MS).toISOString().slice(0, -1), `0${hours}:00`].join('-');
}

/** Midnight UTC on the first Sunday on or after a date. */
function sunday(year: number, month: number, day: number): number {
  const weekday = new Date(Date.UTC(year, month, day)).getUTCDay();
  return Date.UTC(year, month, day + ((7 - weekday) % 7));
}
