import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { ACTIONS } from '../../shared/model/actions.ts';
import { footprint, rivalKeys } from '../../shared/model/footprint.ts';
import { FIELDS } from '../../shared/request/parse/fields.ts';
import { destroyEntries } from '../../shared/request/manifest/index.ts';
import { parseMessage, parseRequest } from '../../shared/request/parse/index.ts';
import { checkPolicy } from '../../shared/request/rights/policy.ts';
import { withProjectIds } from '../../shared/request/parse/project-numbers.ts';
import { accepted, ACME, entriesOf, manifest, net, PEERING, ROUTE } from './support.ts';

/** `PROPERTY_RUNS=100000 PROPERTY_SEED=7` searches further. */
const RUNS = {
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: Number(process.env.PROPERTY_RUNS ?? 200),
};
const holds = (...parts) => fc.assert(fc.property(...parts), RUNS);

const IDS = new Map(Object.entries({ 11: 'acme', 22: 'vendor', 33: 'example.com:net' }));
const project = fc.constantFrom(...IDS.values());
const name = fc.stringMatching(/^[a-z]([-a-z0-9]{0,12}[a-z0-9])?$/);
const anyText = fc.string({ unit: 'binary', maxLength: 12 });

function spellingsOf(id, network) {
  const number = [...IDS].find(([, known]) => known === id)[0];
  return [id, id.replace(':', '%3A'), number].flatMap((written) => [
    `${written}/${network}`,
    ` ${net(network, written)}\n`,
    `https://www.googleapis.com/compute/v1/${net(network, written)}`,
    `https://compute.googleapis.com/compute/beta/${net(network, written)}`,
  ]);
}
const network = fc
  .tuple(project, name)
  .chain(([id, short]) => fc.constantFrom(short, ...spellingsOf(id, short)));

const record = (required, optional) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required) });
const common = {
  project,
  userProject: project,
  after: fc.array(name),
  timeout: fc.oneof(fc.integer({ min: 1, max: 86_400 }), fc.constantFrom('90s', '1.1h', '0.5')),
  labels: fc.dictionary(name, anyText, { maxKeys: 4 }),
};
const peering = record(
  {
    action: fc.constantFrom(...ACTIONS.slice(0, 3)),
    network,
    peerNetwork: fc.constant('far/the-peer'),
    bothSides: fc.boolean(),
  },
  {
    ...common,
    name,
    peerName: name,
    strict: fc.boolean(),
    urgent: fc.boolean(),
    importCustomRoutes: fc.boolean(),
    stackType: fc.constant('IPV4_IPV6'),
  },
);
const address = fc.oneof(
  fc.ipV4(),
  fc.ipV6().filter((text) => !/^[0:]*ffff:/i.test(text) && !text.includes('.')),
);
const hop = fc.oneof(
  fc.constant({ nextHopGateway: 'default-internet-gateway' }),
  fc.record({ nextHopIp: address }),
  fc.record({ nextHopInstance: name, nextHopInstanceZone: name }),
  fc.record({ nextHopVpnTunnel: name, region: name }),
  fc.record({ nextHopIlb: fc.oneof(name, address), region: name }),
);
const routeFields = { network, destRange: address.map((text) => `${text}/${text.includes(':') ? 128 : 32}`) };
const routeOptions = {
  ...common,
  priority: fc.nat(65_535),
  tags: fc.array(name),
  description: anyText,
  replace: fc.boolean(),
};
const route = fc
  .tuple(
    fc.oneof(
      record({ action: fc.constant('route.create'), name, ...routeFields }, routeOptions),
      record({ action: fc.constant('route.delete'), ...routeFields }, { name, ...routeOptions }),
    ),
    hop,
  )
  .map(([fields, nextHop]) => ({ ...fields, ...nextHop }));
const request = fc.oneof(
  peering,
  route,
  record({ action: fc.constant('request.cancel'), request: name }, common),
);

/** The text with a few pieces put in or cut out. */
function damaged(text, pieces) {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ...pieces));
  return fc.tuple(text, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([whole, edits]) =>
    edits.reduce((now, [place, cut, piece]) => {
      const at = place % (now.length + 1);
      return now.slice(0, at) + piece + now.slice(at + cut);
    }, whole),
  );
}

function assertAnswered(parsed) {
  if (parsed.ok) return;
  assert.ok(parsed.problems.length > 0);
  for (const { message } of parsed.problems) assert.match(message, /^[^\p{Cc}\p{Cs}\p{Cf}]{1,1000}$/u);
}

describe('for any input', () => {
  it('a message is answered, never thrown on', () => {
    const json = damaged(
      request.map((value) => JSON.stringify(value)),
      [...'{}[]",:\\\u001b', '\\ud800', 'null'],
    );
    holds(fc.oneof(fc.uint8Array(), fc.json(), json), (data) =>
      assertAnswered(parseMessage(Buffer.from(data), ACME)),
    );
  });

  it('a request with any value in any field is answered', () => {
    const anything = fc.anything({
      withBigInt: true,
      withMap: true,
      withDate: true,
      withNullPrototype: true,
      maxDepth: 2,
    });
    holds(request, fc.constantFrom('action', ...Object.keys(FIELDS)), anything, (value, field, odd) => {
      assertAnswered(parseRequest({ ...value, [field]: odd }, ACME));
    });
  });

  it('a manifest is answered', () => {
    const sound = fc.constantFrom(
      'project: acme\nhubs:\n  - &h { id: h, network: a, spokes: [b, c] }\nmeshes:\n  - networks:\n    - a\n    - d\n---\n- action: route.delete\n  name: x\n  after: h\n',
      `${JSON.stringify(PEERING)}\n${JSON.stringify(ROUTE)}\n`,
      JSON.stringify({ peerings: [PEERING], routes: [ROUTE] }, null, 1),
    );
    const pieces = [...'{}[]"\',:-?#|>\n\t \u001b\u009b', '*h', '&h ', '<<: ', '!!str ', '---\n', '%', '~'];
    holds(fc.oneof(fc.uint8Array(), fc.json(), damaged(sound, pieces), damaged(sound, pieces)), (data) =>
      assertAnswered(manifest(data)),
    );
  });
});

describe('for any valid request', () => {
  it('the canonical form reads back as itself, whatever the default project', () => {
    holds(request, fc.option(project, { nil: undefined }), (value, other) => {
      const canonical = accepted(value);
      const again = parseMessage(Buffer.from(JSON.stringify(canonical)), { project: other });
      assert.deepEqual(again, { ok: true, request: canonical });
    });
  });

  it('the spelling and order of its keys and values make no difference', () => {
    const style = fc.constantFrom(
      (key) => key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`),
      (key) => key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`),
      (key) => key[0].toUpperCase() + key.slice(1),
    );
    const loosely = (value) => {
      if (Array.isArray(value)) return value.length === 1 ? value[0] : value.toReversed();
      return typeof value === 'object' ? Object.fromEntries(Object.entries(value).reverse()) : ` ${value} `;
    };
    holds(request, style, (value, respell) => {
      const loose = Object.entries(value).map(([key, field]) => [respell(key), loosely(field)]);
      assert.equal(
        JSON.stringify(accepted(Object.fromEntries(loose.reverse()))),
        JSON.stringify(accepted(value)),
      );
    });
  });
});

describe('for any spelling of a network', () => {
  const policy = { allowedProjects: ['acme'], allowedPeerProjects: [] };
  const resolved = (text) => {
    const parsed = parseRequest({ ...ROUTE, network: text }, {});
    return parsed.ok ? withProjectIds(parsed.request, IDS).request : undefined;
  };

  it('there is one lock and one policy decision', () => {
    holds(project, name, (id, short) => {
      for (const understood of spellingsOf(id, short).map(resolved)) {
        assert.deepEqual(footprint(understood).locks, [`${id}:${short}`]);
        assert.equal(checkPolicy(understood, policy) === undefined, id === 'acme');
      }
    });
  });

  it('what passes the allow-list is a plain path in the allowed project', () => {
    const spelling = fc.constantFrom(...spellingsOf('acme', 'core'), ...spellingsOf('vendor', 'core'));
    const pieces = [
      '/',
      '../',
      '%2F',
      '%2e',
      '?',
      '#',
      '@',
      ':',
      '\\',
      '\n',
      'A',
      '0',
      'K',
      'acme/',
      'projects/acme/',
    ];
    holds(damaged(spelling, pieces), (text) => {
      const understood = resolved(text);
      if (!understood || checkPolicy(understood, policy) !== undefined) return;
      assert.match(understood.network, /^projects\/acme\/global\/networks\/[a-z][-a-z0-9]*$/);
    });
  });
});

describe('for any manifest', () => {
  const small = fc.constantFrom('a', 'b', 'c');
  const change = fc.oneof(
    fc
      .record({
        action: fc.constantFrom(...ACTIONS.slice(0, 3)),
        pair: fc.shuffledSubarray(['a', 'b', 'c'], { minLength: 2 }),
        bothSides: fc.boolean(),
      })
      .map(({ pair, ...fields }) => ({ ...fields, network: pair[0], peerNetwork: pair[1] })),
    fc
      .record({ action: fc.constantFrom('route.create', 'route.delete'), name: small, network: small })
      .map((fields) => ({ ...fields, destRange: '0.0.0.0/0', nextHopIlb: '10.0.0.5' })),
    small.map((short) => ({ action: 'route.delete', network: short, destRange: '0.0.0.0/0' })),
  );

  it('every request waits, directly or not, for all earlier ones on its resource, and for no later one', () => {
    holds(fc.array(change, { maxLength: 12, size: 'max' }), (changes) => {
      const applied = entriesOf(changes);
      for (const entries of [applied, destroyEntries(applied)]) {
        const awaited = new Map();
        for (const [
          index,
          {
            id,
            request: { after },
            request,
          },
        ] of entries.entries()) {
          assert.ok(!awaited.has(id) && after.every((other) => awaited.has(other)));
          awaited.set(id, new Set(after.flatMap((other) => [other, ...awaited.get(other)])));
          const rivals = rivalKeys(footprint(request).keys);
          const earlier = entries
            .slice(0, index)
            .filter((other) => footprint(other.request).keys.some((key) => rivals.includes(key)));
          assert.ok(earlier.every((other) => awaited.get(id).has(other.id)));
        }
      }
    });
  });
});
