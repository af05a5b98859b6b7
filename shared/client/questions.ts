/** Checks what `export` and `lookup` are asked, before anything is read. */
import type { LookupQuestion } from '../inspect/lookup.ts';
import { canonicalAddress } from '../model/addresses.ts';
import type { NetworkPath } from '../model/requests.ts';
import { quote } from '../quote.ts';
import { NAME, NAME_RULE, parseNetwork } from '../request/parse/references.ts';
import { invalidArgument } from './errors.ts';

/** `project` is that of a short name. */
export function readNetwork(text: unknown, project: string | undefined): NetworkPath {
  if (typeof text !== 'string')
    throw invalidArgument('network', `${quote(text)} is not a network's name or path.`);
  const network = parseNetwork(text, project);
  if (!network.ok) throw invalidArgument('network', network.message);
  return network.path;
}

export function readLookup(
  given: { network: unknown; address: unknown; tags?: unknown },
  project: string | undefined,
): LookupQuestion {
  const network = readNetwork(given.network, project);
  const address = typeof given.address === 'string' ? canonicalAddress(given.address.trim()) : undefined;
  if (address === undefined) {
    throw invalidArgument(
      'address',
      `${quote(given.address)} is not one IPv4 or IPv6 address, such as 10.8.0.7.`,
    );
  }
  const tags = [given.tags ?? []].flat().map((tag: unknown) => {
    if (typeof tag === 'string' && NAME.test(tag)) return tag;
    throw invalidArgument('tags', `${quote(tag)} is not a network tag: a tag is ${NAME_RULE}.`);
  });
  return { network, address, tags: [...new Set(tags)] };
}
