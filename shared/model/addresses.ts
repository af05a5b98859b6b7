import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Stricter than ipaddr.js alone, which would read `010.1` as 8.0.0.1. */
function readAddress(text: string): Address | undefined {
  if (isIP(text) === 0 || text.includes('%')) return undefined;
  // ipaddr.js takes `::1.2.3.4` for `::ffff:1.2.3.4`, which is another address.
  return ipaddr.parse(text.replace(/^::(?=\d+\.)/, '0::'));
}

function written(address: Address): string {
  return address instanceof ipaddr.IPv6 ? address.toRFC5952String() : address.toString();
}

/** The range as it is written, and what is left once its host bits are cleared. A bare address is a range of one. */
function readRange(text: string): { given: string; masked: string } | undefined {
  const [, start = '', prefix] = /^([^/]+)(?:\/(0|[1-9]\d{0,2}))?$/.exec(text) ?? [];
  const address = readAddress(start);
  if (!address) return undefined;
  const bits = address.toByteArray().length * 8;
  const length = Number(prefix ?? bits);
  if (length > bits) return undefined;
  const given = `${written(address)}/${length}`;
  const family = address instanceof ipaddr.IPv6 ? ipaddr.IPv6 : ipaddr.IPv4;
  return { given, masked: `${written(family.networkAddressFromCIDR(given))}/${length}` };
}

/** An address as Compute reads it back: IPv6 in RFC 5952 form. */
export function canonicalAddress(text: string): string | undefined {
  const address = readAddress(text);
  return address && written(address);
}

/** A range as Compute reads it back. One with host bits set is no range. */
export function canonicalRange(text: string): string | undefined {
  const range = readRange(text);
  return range && range.given === range.masked ? range.given : undefined;
}

/** For comparing a range that has already been accepted, by the queue or by Compute. It may be a bare address. */
export function comparableRange(text: string): string {
  // An IPv4 range has only one spelling.
  if (text.includes('/') && !text.includes(':')) return text;
  return canonicalRange(text) ?? text;
}

/** Why `canonicalRange` refuses this text, as the rest of a sentence about it. */
export function rangeFault(text: string): string {
  const range = readRange(text);
  if (range) return `has host bits set. Did you mean ${range.masked}?`;
  return 'is not an IPv4 or IPv6 range such as 10.1.0.0/16 or 2001:db8::/32.';
}

/** The IPv4 address inside an IPv4-mapped IPv6 address. */
export function mappedAddress(text: string): string | undefined {
  const address = readAddress(text);
  const isMapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress();
  return isMapped ? address.toIPv4Address().toString() : undefined;
}
