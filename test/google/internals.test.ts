import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import gax from 'google-gax';
import sinon from 'sinon';
import ts from 'typescript';
import { meaningOf } from '../../shared/engine/compute/errors.ts';
import { googleCompute } from '../../shared/google/compute.ts';
import { grpcOptions } from '../../shared/google/grpc.ts';
import { restAccess } from '../../shared/google/rest.ts';
import { gaxFor } from '../../shared/google/trimmed-protos.ts';
import { localServer } from '../../harness/emulators/local-server.ts';
import * as errors from '../../simulator/errors.ts';

/**
 * Everything that vpcq uses of Google's packages beyond their documented interface. Any release of theirs may
 * move these, so package.json names exact versions, which also bind whoever installs vpcq. To upgrade one, change
 * it there and run this file.
 */
const INTERNALS = {
  '@google-cloud/compute': 'a file for each client, under build/src/v1/, and innerApiCalls',
  '@google-cloud/firestore': 'that it hands gRPC options on to its client',
  '@google-cloud/firestore-api': 'the entry client_v1',
  '@google-cloud/pubsub-api': 'the file build/src/v1/publisher_client.js',
  'google-auth-library': 'that every REST call goes through the transporter of its auth client',
  'google-gax': "loadProtoJSON, which trimmed-protos.ts overrides, and the symbol for an error's body",
};
const RAW_BODY = Symbol.for('google-gax.rawHttpResponsePayload');

const json = (path) => JSON.parse(readFileSync(path, 'utf8'));
const manifest = json('package.json');
const locked = json('package-lock.json').packages;

/** The imports of a file inside one of Google's packages. */
const deepImports = ['shared', 'functions', 'cli']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path)))
  .filter((path) => path.endsWith('.ts'))
  .flatMap((path) => ts.preProcessFile(readFileSync(path, 'utf8'), true, true).importedFiles)
  .map(({ fileName }) => /^(@google-cloud\/[^/]+|google-[^/]+)\/.+/.exec(fileName))
  .filter(Boolean)
  .map(([specifier, name]) => ({ specifier, name }));

describe("the internals of Google's packages", () => {
  for (const [name, use] of Object.entries(INTERNALS)) {
    it(`${name} is pinned to the one version that is installed`, () => {
      const { version } = json(`node_modules/${name}/package.json`);
      const copies = Object.keys(locked).filter((path) => path.endsWith(`node_modules/${name}`));
      assert.deepEqual(
        [manifest.dependencies[name], ...copies.map((path) => locked[path].version)],
        [version, version],
        `vpcq relies on ${use}, so it needs one exact version of ${name}`,
      );
    });
  }

  it('are imported only from packages that are pinned', () => {
    assert.ok(deepImports.length > 0);
    assert.deepEqual(
      deepImports.filter(({ name }) => !(name in INTERNALS)),
      [],
    );
  });

  for (const { specifier, name } of deepImports) {
    it(`${specifier} holds a client that builds its definitions through gaxFor`, async () => {
      const exports = Object.entries(await import(specifier));
      const [className, Client] = exports.find(([key]) => key.endsWith('Client'));
      const isRest = name === '@google-cloud/compute';
      const api = /^@google-cloud\/([a-z]+)/.exec(name)[1];
      const service = `google.${isRest ? 'cloud.' : ''}${api}.v1.${className.replace(/Client$/, '')}`;
      const trimmed = gaxFor(service);
      const load = sinon.spy((isRest ? trimmed.fallback : trimmed).GrpcClient.prototype, 'loadProtoJSON');
      const build = sinon.spy(gax.protobuf.Root, 'fromJSON');
      const options = isRest
        ? restAccess('http://127.0.0.1:1', 'acme').clientOptions
        : await grpcOptions('acme', '127.0.0.1:1');
      new Client(options, trimmed);

      assert.ok(load.called, `${className} no longer calls loadProtoJSON: see trimmed-protos.ts`);
      const inside = (root) => service.split('.').reduce((scope, part) => scope?.nested?.[part], root);
      const whole = load.args.map(([root]) => root).find((root) => inside(root)?.methods);
      assert.ok(whole, `${service} is not in its definitions: see trimmed-protos.ts`);
      assert.ok(!build.calledWith(sinon.match.same(whole)), `${className} builds its whole API`);
    });
  }
});

describe("Compute's errors", () => {
  const core = 'projects/acme/global/networks/core';
  let server, compute, reply;

  before(async () => {
    server = await localServer(() => reply);
    compute = googleCompute({ endpoint: server.url, project: 'acme' });
  });
  after(() => Promise.all([compute.close(), server.close()]));

  async function refusedWith({ status, reason, message, details }) {
    reply = { status, body: { error: { code: status, message, errors: [{ reason }], details } } };
    return (await compute.getNetwork(core)).error;
  }

  it("have their reason under google-gax's symbol", async () => {
    const { reason } = await refusedWith(errors.busy('route'));
    assert.equal(reason, 'badRequest', `google-gax no longer keeps the body under ${String(RAW_BODY)}`);
  });

  for (const [name, error, meaning] of [
    ['a peering in progress', errors.busy('peering'), 'busy'],
    ['a route in progress', errors.busy('route'), 'busy'],
    ['a resource that is not ready', errors.notReady(core), 'not-ready'],
    ['a rate limit', errors.rateLimit(), 'rate-limit'],
    ['too many operations', errors.tooManyInFlight('1'), 'rate-limit'],
    ['a full quota', errors.quotaExceeded('ROUTES', 5), 'quota_exceeded'],
    ['a missing permission', errors.forbidden('compute.networks.get', core), 'permission_denied'],
    ['a missing network', errors.notFound(core), 'not_found'],
    ['a bad value', errors.invalid('name', 'is not ready', 'No.'), 'rejected'],
  ]) {
    it(`keep their meaning and words without that symbol: ${name}`, async () => {
      const { defineProperty } = Object;
      sinon.replace(Object, 'defineProperty', (target, key, descriptor) =>
        key === RAW_BODY ? target : defineProperty(target, key, descriptor),
      );
      const answer = await refusedWith(error);
      assert.notEqual(answer.reason, error.reason, 'the symbol is still there');
      assert.deepEqual([meaningOf(answer), answer.message], [meaning, error.message]);
    });
  }
});

describe('the versions of Node that package.json names', () => {
  const lowest = (range = '') => {
    const [, major = 0, minor = 0] = /^>= ?(\d+)(?:\.(\d+))?/.exec(range) ?? [];
    return Number(major) * 1000 + Number(minor);
  };

  it('start no lower than any dependency asks for', () => {
    const stricter = Object.entries(locked)
      .filter(([, { dev, engines }]) => !dev && lowest(engines?.node) > lowest(manifest.engines.node))
      .map(([path, { engines }]) => `${path} ${engines.node}`);
    assert.deepEqual(stricter, []);
  });
});
