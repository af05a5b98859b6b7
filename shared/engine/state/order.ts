import type { Message } from '../ports/index.ts';

// An order is "<anchor> <depth> <own> <id>", and orders compare as text. `own` is when the request was
// published, and `anchor` starts out the same. A request whose `after` names a later one takes over that
// one's anchor with a greater `depth`, and so sorts just behind it.

function padded(value: number | string, width: number): string {
  return String(value).padStart(width, '0');
}

export function orderOf(message: Message, publishedAt: Date, id: string): string {
  // A Date holds milliseconds, and Pub/Sub may give more.
  const nanoseconds = (/\.\d{3}(\d{1,6})/.exec(message.publishTime)?.[1] ?? '').padEnd(6, '0');
  // The messages of one batch may share a time. Their ids tend to rise, but only `sequence` is sure to.
  const given = /^\d{1,20}$/.exec(message.attributes.sequence ?? '')?.[0];
  const sequence = padded(given ?? message.id.replace(/[^\w-]/g, '').slice(0, 40), 20);
  const own = `${publishedAt.toISOString().slice(0, -1)}${nanoseconds}Z/${sequence}`;
  return `${own} ${padded(0, 6)} ${own} ${id}`;
}

/** Sorts requests by when they were published, wherever their `after` has since moved them. */
export function publishedOrder(order: string): string {
  return order.split(' ')[2] ?? '';
}

export function wasPublishedBefore(order: string, other: string): boolean {
  return publishedOrder(order) < publishedOrder(other);
}

/** Just behind the dependency, unless it is behind that already. */
export function orderAfter(order: string, dependency: string): string {
  const [anchor = '', depth = ''] = dependency.split(' ');
  const behind = [anchor, padded(Number(depth) + 1, 6), ...order.split(' ').slice(2)].join(' ');
  return behind > order ? behind : order;
}
