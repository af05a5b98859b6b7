import { isPeeringRequest, isUrgent } from '../../model/actions.ts';
import { uniquePeeringName } from '../../model/derived-names.ts';
import { networkOfLock, projectOf, shortName } from '../../model/paths.ts';
import { sidesNamedBy } from '../../model/peering/named-sides.ts';
import { OPTION_ROWS, optionsOf, type PeeringOptions } from '../../model/peering/options.ts';
import type { NetworkPath, PeeringRequest, Request, RouteCreate } from '../../model/requests.ts';
import type { Step } from '../../model/step.ts';
import { teamOfId } from '../../model/team-ids.ts';
import { listed, quote } from '../../quote.ts';
import { namedProjects } from './named-projects.ts';
import { actsOn, isListed } from './policy.ts';
import { isProjectNumber, PROJECT } from '../parse/references.ts';
import { teamNamed, type Team, type Teams } from './teams.ts';

const IMPORTS = ['importCustomRoutes', 'importSubnetRoutesWithPublicIp'] as const;

/**
 * What one team may do. Each check gives the reason for a refusal, if there is one. A request is checked when it
 * arrives, and again before each write, because live state can widen what it touches.
 */
export class TeamPolicy {
  readonly #name: string;
  readonly #team: Team | undefined;

  constructor(name: string, teams: Teams | undefined) {
    this.#name = name;
    this.#team = teamNamed(teams, name);
  }

  /** `path` is that of a network or a route. */
  owns(path: string): boolean {
    return isListed(projectOf(path), this.#team?.allowedProjects ?? []);
  }

  ownsLocks(locks: string[]): boolean {
    return locks.every((lock) => this.owns(networkOfLock(lock)));
  }

  /** `peer` is the one that a request by name has learnt. */
  checkRequest(request: Request, peer?: NetworkPath): string | undefined {
    const team = this.#team;
    if (!team) return `There is no team ${this.#name} in VPCQ_TEAMS. Have it added.`;
    if (request.action === 'request.cancel' && (teamOfId(request.request) ?? this.#name) !== this.#name)
      return `Team ${this.#name} may cancel only its own requests.`;

    const whole =
      isPeeringRequest(request) && peer !== undefined ? { ...request, peerNetwork: peer } : request;
    // A team may always change its own side, even if someone else has pointed that at a stranger.
    const named = namedProjects(isPeeringRequest(request) && !request.bothSides ? request : whole);
    for (const { field, project, value } of named) {
      const isHub = isPeeringRequest(request) && field !== 'userProject' && team.hubs.includes(value);
      if (isHub || isListed(project, team.allowedProjects)) continue;
      if (actsOn(request, field))
        return `Team ${this.#name} may not change project ${project} (in ${field}).`;
      if (!isListed(project, team.allowedPeerProjects))
        return `Team ${this.#name} may not point at project ${project} (in ${field}). Have it added to the team's peer projects.`;
    }
    if (request.action === 'route.create') return this.#checkTags(request);
    return isPeeringRequest(whole) ? this.#checkPeering(whole) : undefined;
  }

  /** Looks at every side that is still to be changed, so that a refusal leaves no lone side behind. */
  checkStep(request: Request, { write, targets }: Step & { kind: 'write' }): string | undefined {
    for (const target of targets) {
      if (this.owns(target.network)) continue;
      // Only an update has options. A create becomes one if the side is there with other options.
      const isAllowed =
        target.kind === 'side' && !target.options && this.#mayJoin(target.network, target.peer);
      if (!isAllowed) return this.#onlyJoin(target.network);
    }
    if (this.owns(write.network)) return undefined;
    if (!targets.some(({ network }) => network === write.network)) return this.#onlyJoin(write.network);
    if (write.method === 'addPeering' && isPeeringRequest(request))
      return this.#checkHubSide(request, write.network, write.options);
    return request.action === 'peering.delete' ? undefined : this.#onlyJoin(write.network);
  }

  /** A team picks the names of its sides on a hub. As plain keys, they would order its requests with a stranger's. */
  ownKeys(keys: string[]): string[] {
    const hubs = (this.#team?.hubs ?? []).filter((hub) => !this.owns(hub));
    const isOnHub = (key: string): boolean =>
      hubs.some((hub) => key.startsWith(`peering ${shortName(hub)} named `));
    return keys.map((key) => (isOnHub(key) ? `${key} for ${this.#name}` : key));
  }

  /** Compute binds a tag with the queue's rights, and only a tag's name tells whose it is. */
  #checkTags({ params }: RouteCreate): string | undefined {
    for (const [key, value] of Object.entries(params?.resourceManagerTags ?? {})) {
      const [parent = ''] = key.split('/');
      const isOwn =
        PROJECT.test(parent) &&
        !isProjectNumber(parent) &&
        isListed(parent, this.#team?.allowedProjects ?? []);
      if (isOwn && (!value.includes('/') || value.startsWith(`${key}/`))) continue;
      return `Team ${this.#name} may not bind the tag ${quote(key)} (in params). Give a tag of one of its own projects by name, as PROJECT/KEY: VALUE.`;
    }
    return undefined;
  }

  #checkPeering(request: PeeringRequest): string | undefined {
    for (const { network, name, peer, options } of sidesNamedBy(request)) {
      if (this.owns(network)) continue;
      // A delete by name has yet to learn its peer.
      const mayJoin = peer === undefined || this.#mayJoin(network, peer);
      if (request.action === 'peering.update' || !mayJoin) return this.#onlyJoin(network);
      if (request.action === 'peering.delete' || peer === undefined) continue;
      const objection = this.#checkHubSide(request, network, options);
      if (objection !== undefined) return objection;
      if (name !== undefined && /-[0-9a-f]{10}$/.test(name) && name !== uniquePeeringName(network, peer))
        return `The name ${name} looks like one that vpcq gives to another spoke of ${shortName(network)}. Use another.`;
    }
    const foreign = [request.network, request.peerNetwork].find(
      (each) => each !== undefined && !this.owns(each),
    );
    if (foreign === undefined || !isUrgent(request)) return undefined;
    return `Team ${this.#name} may be urgent only on its own networks, and ${shortName(foreign)} is not one. Leave out urgent.`;
  }

  #mayJoin(hub: NetworkPath, peer: NetworkPath | undefined): boolean {
    return this.#team?.hubs.includes(hub) === true && peer !== undefined && this.owns(peer);
  }

  #onlyJoin(network: NetworkPath): string {
    return this.#team?.hubs.includes(network)
      ? `On the hub ${shortName(network)}, team ${this.#name} may only create and delete a peering to one of its own networks.`
      : `Team ${this.#name} may not change ${shortName(network)}.`;
  }

  #checkHubSide(
    { network, bothSides }: PeeringRequest,
    hub: NetworkPath,
    given: PeeringOptions,
  ): string | undefined {
    const options = optionsOf(given);
    const subject = `Team ${this.#name} may not make the hub ${shortName(hub)}`;
    const imports = IMPORTS.filter((option) => options[option]);
    if (imports.length > 0) {
      const remedy =
        bothSides && network !== hub
          ? `With bothSides, the hub imports what the spoke exports. Leave out ${listed(
              imports.map((option) => OPTION_ROWS[option].mirror),
              'and',
            )}.`
          : `Turn off ${listed(imports, 'and')} on the hub's side.`;
      return `${subject} import routes. ${remedy}`;
    }
    // The hub's owner could no longer remove the peering without the spoke's consent.
    return options.updateStrategy === 'CONSENSUS'
      ? `${subject} use CONSENSUS. Ask the hub's owner.`
      : undefined;
  }
}
