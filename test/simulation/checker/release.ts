// In a mixed world, the checker knows which engine decided what. A promise that is newer than the release can
// thus be held against today's engine alone.

/** Adds to `record.byRelease` what the release decided with this document. Call it before the record is updated. */
export function noteRelease({ byRelease, firstTurnAt, end }, { state }) {
  if (end) return;
  if (firstTurnAt === undefined && state === 'running') byRelease.add('start');
  if (state !== 'running' && state !== 'queued') byRelease.add('end');
}
