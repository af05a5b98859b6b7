import { canonicalAddress } from '../../shared/model/addresses.ts';
import { pathOfLink, projectOf, shortName } from '../../shared/model/paths.ts';
import { quote } from '../../shared/quote.ts';
import { NAME, NAME_RULE, parseNetwork } from '../../shared/request/parse/references.ts';
import { withBackend } from '../backend.ts';
import { UsageError } from '../errors.ts';
import { defaultProject, type BackendFlags } from '../flags.ts';
import { needed, patientReads } from '../../shared/inspect/live-reads.ts';
import { lookUp } from '../../shared/inspect/lookup.ts';
import { renderLookup } from './routes-lookup-screen.ts';
import { errorColors, print, printJson, warn } from '../terminal.ts';

function readTags(text = ''): string[] {
  const tags = [...new Set(text.split(',').map((tag) => tag.trim()))].filter((tag) => tag !== '');
  const wrong = tags.find((tag) => !NAME.test(tag));
  if (wrong !== undefined)
    throw new UsageError(`${quote(wrong)} is not a network tag: a tag is ${NAME_RULE}.`);
  return tags;
}

export async function routesLookup(
  networkText: string,
  addressText: string,
  flags: BackendFlags & { tags?: string },
): Promise<number> {
  const given = parseNetwork(networkText, defaultProject(flags));
  if (!given.ok) throw new UsageError(given.message.replace('Set project', 'Give --project'));
  const address = canonicalAddress(addressText.trim());
  if (address === undefined) {
    throw new UsageError(`${quote(addressText)} is not one IPv4 or IPv6 address, such as 10.8.0.7.`);
  }
  const tags = readTags(flags.tags);

  const answer = await withBackend(flags, {}, async (backend) => {
    backend.simulator?.addNetwork(given.path);
    const compute = patientReads(await backend.compute(), backend.clock);
    // The list alone would not tell a missing network from one with no routes, nor know a project number.
    const { selfLink } = needed(
      `read network ${shortName(given.path)}`,
      await compute.getNetwork(given.path),
    );
    const network = pathOfLink(selfLink);
    const routes = await compute.listRoutes(projectOf(network), network);
    return lookUp(network, needed(`list the routes of ${shortName(network)}`, routes), address, tags);
  });

  if (flags.simulate) warn(errorColors.dim('Simulated: a new network, which has only its default route.'));
  if (flags.json) printJson(answer);
  else print(renderLookup(answer));
  return 0;
}
