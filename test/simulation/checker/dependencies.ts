import { SKEW_MS } from './gaps.ts';

export const timeoutMs = ({ request }) => (request.timeout ?? 1200) * 1000;

/** Whether the sender had given the id to a refused request, which the queue knew when this one arrived. */
function meansRefusal({ reuses, copies }, record) {
  const isKnown = (reuse) => reuse.publishedAt < record.publishedAt && reuse.arrival < record.arrival;
  return reuses.some((reuse) => isKnown(reuse) && copies.every((at) => at < reuse.publishedAt));
}

export function dependenciesMet(checker, record) {
  return record.request.after
    .map((id) => checker.requests.get(id))
    .every((dependency) => dependency?.end?.state === 'succeeded' && !meansRefusal(dependency, record));
}

export function hasFailedDependency(checker, record) {
  const awaited = new Set(record.request.after);
  for (const id of awaited)
    checker.requests.get(id)?.request.after.forEach((further) => awaited.add(further));
  if (awaited.has(record.id)) return true;

  const deadline = record.publishedAt + timeoutMs(record) - SKEW_MS;
  return record.request.after.some((id) => {
    const { arrivedAt = checker.clock.now(), end, reuses = [] } = checker.requests.get(id) ?? {};
    return arrivedAt >= deadline || (end && end.state !== 'succeeded') || reuses.length > 0;
  });
}
