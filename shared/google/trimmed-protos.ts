import gax, { protobuf } from 'google-gax';

/** A namespace, message or service, in protobuf.js's JSON form. */
interface Definition {
  nested?: Record<string, Definition>;
  fields?: Record<string, { type: string }>;
  methods?: Record<string, { requestType: string; responseType: string }>;
}

const PACKAGE = ['google', 'cloud', 'compute', 'v1'];

/**
 * The second argument for a Compute client's constructor. By itself each client hashes and builds the
 * definitions of the whole Compute API, which is most of a cold start. With this it builds its own service.
 */
export function gaxFor(service: string): typeof gax {
  class GrpcClient extends gax.fallback.GrpcClient {
    override loadProtoJSON(json: protobuf.INamespace): protobuf.Root {
      return protobuf.Root.fromJSON(trim(json as Definition, PACKAGE, service) as protobuf.INamespace);
    }
  }
  return { ...gax, fallback: { ...gax.fallback, GrpcClient } };
}

function trim(namespace: Definition, [name, ...rest]: string[], service: string): Definition {
  const nested = namespace.nested ?? {};
  if (name === undefined) return { ...namespace, nested: reachable(nested, service) };
  const inner = { [name]: trim(nested[name] ?? {}, rest, service) };
  // Beside the version in use lie only other versions. Higher up lie the types that all APIs share.
  return { ...namespace, nested: rest.length === 0 ? inner : { ...nested, ...inner } };
}

function reachable(all: Record<string, Definition>, service: string): Record<string, Definition> {
  const kept: Record<string, Definition> = {};
  const keep = (type: string): void => {
    const [name = ''] = type
      .replace(`${PACKAGE.join('.')}.`, '')
      .split('.')
      .filter(Boolean);
    const definition = all[name];
    if (!definition || name in kept) return;
    kept[name] = definition;
    typesUsedBy(definition).forEach(keep);
  };
  keep(service);
  return kept;
}

function typesUsedBy({ fields = {}, methods = {}, nested = {} }: Definition): string[] {
  return [
    ...Object.values(fields).map((field) => field.type),
    ...Object.values(methods).flatMap((method) => [method.requestType, method.responseType]),
    ...Object.values(nested).flatMap(typesUsedBy),
  ];
}
