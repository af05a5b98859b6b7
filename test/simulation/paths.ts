/** Paths through the engine that a run has to take to prove anything, each known by its log entry. */
const BY_LOG = Object.entries({
  'retry when busy': ({ reason }) => reason === 'busy',
  'retry after a rate limit': ({ reason }) => reason === 'rate-limit',
  'turn given up': ({ message }) => message.startsWith('Gave up its turn'),
  'locks widened': ({ message }) => message.startsWith('Back in line'),
  'outcome of a call unknown': ({ message }) => message.startsWith('Not yet known'),
  'operation gone, live state decides': ({ message }) => message.endsWith('The live state decides.'),
  'read again for lag': ({ message }) => message.startsWith('Compute does not show'),
  'route left to spread': ({ event }) => event === 'settle',
  'CONSENSUS removal asked for': ({ event, message }) => event === 'sent' && message.startsWith('ask to'),
  'temporary route left and named': ({ message }) => message.includes('The temporary route'),
  'wait for a spare route': ({ reason }) => reason === 'quota',
  'swap refused for its rivals': ({ message }) =>
    message.includes('cannot be replaced without moving traffic'),
  'swap to a dead next hop undone': ({ message }) => message.includes('the new next hop does not work'),
  'dependency cycle': ({ message }) => message.includes('in a cycle'),
  'sweep found work': ({ due }) => due > 0,
});

const ENDS = [
  'succeeded',
  'cancelled',
  'superseded',
  'conflict',
  'not_found',
  'timed_out',
  'dependency_failed',
  'invalid_request',
  'not_allowed',
  'id_reused',
  'permission_denied',
  'quota_exceeded',
  'rejected',
];

export const PATHS = [...BY_LOG.map(([name]) => name), ...ENDS.map((end) => `ended ${end}`)];

export const MIXED_PATHS = [
  "begun by the release, ended by today's engine",
  "begun by today's engine, ended by the release",
];

/** One of `MIXED_PATHS` for each request that wrote to Compute and changed hands. */
export function handOvers(records) {
  return [...records]
    .filter(
      ({ end, operations, byRelease }) =>
        end && operations.length > 0 && byRelease.has('start') !== byRelease.has('end'),
    )
    .map(({ byRelease }) => MIXED_PATHS[byRelease.has('start') ? 0 : 1]);
}

export function pathsOf(entry) {
  const paths = BY_LOG.filter(([, matches]) => matches(entry)).map(([name]) => name);
  return entry.event === 'ended' ? [...paths, `ended ${entry.code ?? entry.state}`] : paths;
}
