import assert from 'node:assert/strict';
import { parseManifest } from '../../shared/request/manifest/index.ts';
import { parseRequest } from '../../shared/request/parse/index.ts';

export const ACME = { project: 'acme' };
export const COMMON = { after: [], timeout: 1200, labels: {} };
export const PEERING = { action: 'peering.create', network: 'core', peerNetwork: 'shop' };
export const HOPLESS = { action: 'route.create', name: 'web', network: 'core', destRange: '10.9.0.0/16' };
export const ROUTE = { ...HOPLESS, nextHopIp: '10.0.0.5' };

export const net = (name, project = 'acme') => `projects/${project}/global/networks/${name}`;
export const numbered = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const utf16le = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

export function accepted(value, defaults = ACME) {
  const parsed = parseRequest(value, defaults);
  assert.ok(parsed.ok, JSON.stringify(parsed.problems));
  return parsed.request;
}

/** Asserts that there are just these problems, in this order. */
export function assertProblems(parsed, ...patterns) {
  assert.equal(parsed.ok, false, 'it was accepted');
  const shown = parsed.problems.map(({ line, message }) => (line ? `${line}: ${message}` : message));
  assert.equal(shown.length, patterns.length, shown.join('\n'));
  patterns.forEach((pattern, index) => assert.match(shown[index], pattern));
}

export function assertRefused(value, ...patterns) {
  assertProblems(parseRequest(value, ACME), ...patterns);
}

/** Takes text, bytes, or a value to write as JSON. */
export function manifest(source, defaults = ACME) {
  const isRaw = typeof source === 'string' || source instanceof Uint8Array;
  return parseManifest(Buffer.from(isRaw ? source : JSON.stringify(source)), defaults);
}

export function entriesOf(source, defaults = ACME) {
  const parsed = manifest(source, defaults);
  assert.ok(parsed.ok, JSON.stringify(parsed.problems));
  return parsed.entries;
}

export const requestsOf = (source, defaults = ACME) =>
  entriesOf(source, defaults).map(({ request }) => request);
export const waitsOf = (entries) => entries.map(({ id, request }) => [id, ...request.after].join(' '));
