/** Faults of the queue's own platform. Each may delay anything, so after one no delay can be held against the engine. */
export const PLATFORM_FAULTS = {
  'crash before a write': 0.02,
  'crash after a write': 0.02,
  'stall before a call': 0.005,
  'stall after a call': 0.01,
  'slow call': 0.08,
  'call fails': 0.02,
  'write lands but throws': 0.04,
  'write lands but reports a conflict': 0.06,
  'write reports a false conflict': 0.06,
  'write throws and lands later': 0.03,
  'nudge lost': 0.2,
  'every nudge lost': 1,
  'message doubled': 0.25,
  'message late': 0.15,
  'clock skewed': 0.8,
};

/** Each fault, with its usual chance at each opportunity. */
export const FAULTS = {
  ...PLATFORM_FAULTS,
  'Compute 5xx': 0.1,
  'Compute 5xx after the effect': 0.12,
  'Compute rate limit': 0.08,
  'Compute not ready': 0.08,
  'Compute outage': 0.01,
  'Compute denies a call': 0.02,
  'Compute call lost': 0.08,
  'Compute reply lost': 0.12,
  'Compute call fails and lands later': 0.12,
  'operation fails': 0.12,
  'operation fails and leaves its change': 0.12,
  'operation refused for good': 0.06,
  'operation outlives the lease': 0.06,
  'outsider keeps a network busy': 0.5,
  'outsider changes a resource': 0.4,
  'outsider takes back a CONSENSUS removal': 0.5,
  'lock deleted by hand': 0.4,
};

/** Readings of what Google has not documented, within the bounds that docs/guarantees.md assumes. */
export const MODES = {
  'peers conflict': () => ({ peersConflict: true }),
  'busy inside the operation': () => ({ busyInOperation: true }),
  'busy lingers after DONE': (dice) => ({ busyLingerMs: dice.between(100, 8000) }),
  'reads lag': (dice) => ({ readLagMs: dice.between(100, 3000) }),
  'new operations are hidden': (dice) => ({ operationHiddenMs: dice.between(100, 3000) }),
  'operations vanish': (dice) => ({ operationRetentionMs: dice.pick([0, 2000, 30_000]) }),
  'wait returns early': (dice) => ({ waitMs: [0, dice.pick([4000, 20_000])] }),
  'requestId checked after busy': () => ({ requestIdCheck: 'after-busy' }),
  'missing peer read otherwise': (dice) => ({ missingPeer: dice.pick(['not-found', 'inactive']) }),
  'overlap fails the first half': () => ({ overlapCheck: 'first-half' }),
  'few operations in flight': (dice) => ({ quotas: { operationsInFlight: dice.between(1, 2) } }),
};

/** Each seed has its own subset, since one fault that is always on would mask the rarer effects of others. */
export function drawFaults(dice) {
  const share = dice.pick([0, 0.1, 0.1, 0.2, 0.2, 0.35, 0.35, 0.7]);
  const enabled = Object.entries(FAULTS).filter(([, chance]) => dice.chance(chance < 1 ? share : share / 4));
  return new Map(enabled.map(([name, chance]) => [name, chance * dice.pick([0.5, 1, 1, 3])]));
}

export function drawModes(dice) {
  const share = dice.pick([0, 0.2, 0.5]);
  const names = Object.keys(MODES).filter(() => dice.chance(share));
  return { names, options: Object.assign({}, ...names.map((name) => MODES[name](dice))) };
}
