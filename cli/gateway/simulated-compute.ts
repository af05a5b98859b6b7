import { networkPath } from '../../shared/model/paths.ts';
import { isProjectNumber, NAME, PROJECT } from '../../shared/request/parse/references.ts';
import { errorReply, isModelled, type HttpCall, type Reply } from '../../simulator/calls.ts';
import { badRequest } from '../../simulator/errors.ts';
import type { Simulator } from '../../simulator/index.ts';
import { serveSimulator, type SimulatorServer } from '../../simulator/server.ts';
import { addNetwork } from '../simulation.ts';

const IN_URL = /^\/compute\/\w+\/projects\/([^/?]+)\/(?:global\/networks\/([^/?]+))?/;
const IN_BODY = /(?:^|\/)(?:projects\/([^/]+)\/)?global\/networks\/([^/]+)$/;

/** The simulator over HTTP. A project or a network comes to exist as soon as a call names it. */
export function serveSimulatedCompute(simulator: Simulator): Promise<SimulatorServer> {
  return serveSimulator({
    async handle(given) {
      // The simulator has no alpha, and its beta has all that it models.
      const call = { ...given, url: given.url.replace(/^\/compute\/alpha\//, '/compute/beta/') };
      if (!isModelled(call)) return unsupported(given);
      addNamed(simulator, call);
      return simulator.handle(call);
    },
  });
}

function addNamed(simulator: Simulator, { url, body }: HttpCall): void {
  const [, project = '', inUrl] = IN_URL.exec(url.replace(/%3A/gi, ':')) ?? [];
  if (!PROJECT.test(project) || isProjectNumber(project)) return;
  simulator.addProject(project);
  // A subnet, a firewall or a router names a network of its own project.
  const { network } = (body ?? {}) as { network?: unknown };
  const [, owner = project, inBody] = (typeof network === 'string' && IN_BODY.exec(network)) || [];
  const name = inUrl ?? (owner.replace(/%3A/i, ':') === project ? inBody : undefined);
  if (name !== undefined && NAME.test(name)) addNetwork(simulator, networkPath(project, name));
}

/** Not a 404, which Terraform takes to mean that the resource is gone, and does not show. */
function unsupported({ method, url }: HttpCall): Reply {
  return errorReply(
    badRequest(
      `vpcq exec: --simulate does not support ${method} ${url.replace(/\?.*/s, '')}. ` +
        'It has networks, subnets, firewalls, routers with NAT, peerings and routes.',
    ),
  );
}
