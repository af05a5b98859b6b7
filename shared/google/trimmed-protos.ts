import gax, { protobuf } from 'google-gax';

/** A package, message, enum or service, in protobuf.js's JSON form. */
interface Definition {
  nested?: Record<string, Definition>;
  fields?: Record<string, { type: string }>;
  values?: Record<string, number>;
  methods?: Record<string, { requestType: string; responseType: string }>;
}

type Name = string[];

/**
 * The second argument for a client's constructor, given the full name of its service. By itself a client
 * hashes and builds the definitions of its whole API, which for Compute is most of a cold start. With this
 * it builds only those that its service uses.
 */
export function gaxFor(service: string): typeof gax {
  class GrpcClient extends gax.GrpcClient {
    override loadProtoJSON(json: protobuf.INamespace): ReturnType<gax.GrpcClient['loadProtoJSON']> {
      return super.loadProtoJSON(trim(json as Definition, service.split('.')));
    }
  }
  class RestClient extends gax.fallback.GrpcClient {
    override loadProtoJSON(json: protobuf.INamespace): protobuf.Root {
      return protobuf.Root.fromJSON(trim(json as Definition, service.split('.')));
    }
  }
  return { ...gax, GrpcClient, fallback: { ...gax.fallback, GrpcClient: RestClient } };
}

function trim(root: Definition, service: Name): Definition {
  const find = (name: Name): Definition | undefined =>
    name.reduce<Definition | undefined>((scope, part) => scope?.nested?.[part], root);
  // A client also loads side services, such as Locations, and needs them whole in order to close.
  if (!find(service)) return root;

  const used = new Set<Definition>();
  const use = (name: Name): void => {
    const definition = find(name);
    if (!definition || used.has(definition)) return;
    used.add(definition);
    // A message is kept whole, along with whatever it is nested in.
    use(name.slice(0, -1));
    if (isPackage(definition)) return;
    for (const inner of Object.keys(definition.nested ?? {})) use([...name, inner]);
    for (const type of typesNamedBy(definition)) use(meanings(type, name).find(find) ?? name);
  };
  use(service);
  return only(used, root);
}

function isPackage({ fields, values, methods }: Definition): boolean {
  return !fields && !values && !methods;
}

function typesNamedBy({ fields = {}, methods = {} }: Definition): string[] {
  return [
    ...Object.values(fields).map((field) => field.type),
    ...Object.values(methods).flatMap((method) => [method.requestType, method.responseType]),
  ];
}

/** What a type's name may stand for, from the innermost scope outwards. */
function meanings(type: string, scope: Name): Name[] {
  if (type.startsWith('.')) return [type.slice(1).split('.')];
  return [...scope, ''].map((_, outwards) => [
    ...scope.slice(0, scope.length - outwards),
    ...type.split('.'),
  ]);
}

function only(used: Set<Definition>, definition: Definition): Definition {
  if (!isPackage(definition)) return definition;
  const kept = Object.entries(definition.nested ?? {}).filter(([, inner]) => used.has(inner));
  return {
    ...definition,
    nested: Object.fromEntries(kept.map(([name, inner]) => [name, only(used, inner)])),
  };
}
