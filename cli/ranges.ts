import ipaddr from 'ipaddr.js';

/** Addresses as numbers. Those of IPv6 lie above all of IPv4, so that the two never meet. */
export interface Range {
  text: string;
  length: number;
  first: bigint;
  last: bigint;
}

/** Takes a valid range, or one address. */
export function rangeOf(text: string): Range {
  const [address = '', prefix] = text.split('/');
  const bytes = ipaddr.parse(address).toByteArray();
  const length = prefix === undefined ? bytes.length * 8 : Number(prefix);
  const size = 1n << BigInt(bytes.length * 8 - length);
  const first = (bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 1n) / size) * size;
  return { text, length, first, last: first + size - 1n };
}

export function contains(outer: Range, inner: Range): boolean {
  return outer.first <= inner.first && inner.last <= outer.last;
}
