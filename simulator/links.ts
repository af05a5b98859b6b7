const ROOT = 'https://www.googleapis.com/compute/v1/';
const REFERENCE =
  /^(?:https:\/\/(?:www|compute)\.googleapis\.com\/compute\/(?:v1|beta)\/(?=projects\/))?(?:\/?projects\/([^/]+)\/)?((?:global|(?:zones|regions)\/[a-z0-9-]+)\/(\w+)\/([a-z](?:[-a-z0-9]{0,61}[a-z0-9])?))$/;

export function link(path: string): string {
  return ROOT + path;
}

export function pathOf(selfLink: string): string {
  return selfLink.slice(ROOT.length);
}

export interface Reference {
  /** An id or a number; absent in a partial URL such as `global/networks/core`. */
  project?: string;
  /** The path under the project. */
  rest: string;
  name: string;
}

/** A full or partial URL of a resource in `collection`. Bare names and other hosts are not references. */
export function parseReference(text: string, scope: string, collection: string): Reference | undefined {
  const [, project, rest = '', found, name = ''] = REFERENCE.exec(text) ?? [];
  if (found !== collection || !rest.startsWith(scope)) return undefined;
  return { project: project?.replace(/%3A/i, ':'), rest, name };
}

/** The beta API answers with links into itself. */
export function withBetaLinks(body: unknown): unknown {
  return JSON.parse(JSON.stringify(body), (key, value: unknown) =>
    typeof value === 'string' && key !== 'description' && value.startsWith(ROOT)
      ? value.replace('/v1/', '/beta/')
      : value,
  );
}
