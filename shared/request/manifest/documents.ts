import { readAction } from '../parse/actions.ts';
import { FIELDS } from '../parse/fields.ts';
import { listed, quote } from '../../quote.ts';
import { folded, hint, isRecord, nearest, respeller } from '../parse/spellings.ts';
import type { Action } from '../../model/requests.ts';
import { readHub, readMesh } from './groups.ts';
import { isListedRoute, isManaged } from './listed-routes.ts';
import { keyOf, valueOf, type Item, type Reading } from './reading.ts';

function readRequest(reading: Reading, item: Item, fields = item.fields): void {
  const isListed = isListedRoute(item) && (fields.action ?? 'route.create') === 'route.create';
  if (isListed && isManaged(item)) {
    reading.managedRoutes++;
    return;
  }
  reading.expect(1, item.line);
  const { request, ids } = reading.parse(
    item,
    isListed ? { ...fields, action: 'route.create' } : fields,
    false,
  );
  if (request) reading.written.push({ request, ids, line: item.line });
}

function readerOf(action: Action): (reading: Reading, item: Item) => void {
  return (reading, item) => {
    const given = valueOf(item, 'action');
    if (given === undefined) return readRequest(reading, item, { ...item.fields, action });
    if (readAction(given) === action) return readRequest(reading, item);
    const advice = `Only ${action} does; move it to requests.`;
    reading.report(
      reading.lineOf(item, 'action'),
      `action ${quote(given)} does not belong in this section. ${advice}`,
    );
  };
}

const SECTIONS = {
  hubs: readHub,
  meshes: readMesh,
  peerings: readerOf('peering.create'),
  routes: readerOf('route.create'),
  requests: readRequest,
};
type Section = keyof typeof SECTIONS;

const SECTION_NAMES = Object.keys(SECTIONS) as Section[];
const KEYS = ['project', ...SECTION_NAMES] as const;
const respell = respeller(KEYS);

/** For editors, and as a place for YAML anchors. */
const IGNORED_KEY = /^(\$schema$|x-)/i;

interface Document {
  line: number;
  project?: string;
  hasBlankProject?: boolean;
  /** In the order of the file. */
  sections: { name: Section; items: { value: unknown; line: number }[] }[];
}

function isRequest(fields: Record<string, unknown>): boolean {
  // One that forgot its action should hear that, not that `network` is no section.
  const has = (field: string): boolean => keyOf({ fields }, field) !== undefined;
  return !SECTION_NAMES.some(has) && ['action', 'network', 'name', 'request'].some(has);
}

function readDocument(reading: Reading, value: unknown, line: number): Document {
  const { report, tree } = reading;
  if (Array.isArray(value)) return { line, sections: [{ name: 'requests', items: reading.itemsOf(value) }] };
  if (!isRecord(value)) {
    const expected = `a list of requests, or a map with ${listed(SECTION_NAMES, 'or')}`;
    report(line, `A manifest is ${expected}, but this is ${quote(value)}.`);
    return { line, sections: [] };
  }
  if (value.kind === 'compute#routeList') {
    if (value.nextPageToken)
      report(
        line,
        'This is only one page of a list of routes. Use gcloud compute routes list --format=json.',
      );
    return { line, sections: [{ name: 'routes', items: value.items ? reading.listAt(value, 'items') : [] }] };
  }
  if (isRequest(value)) return { line, sections: [{ name: 'requests', items: [{ value, line }] }] };

  const item = { fields: value, line };
  const { given, blank, unknown, repeated } = respell(value);
  for (const { field, message } of repeated) report(reading.lineOf(item, field), message);
  for (const key of unknown.filter((candidate) => !IGNORED_KEY.test(candidate))) {
    report(tree.lineOf(value, key), `${quote(key)} is not a key of a manifest.${hint(nearest(key, KEYS))}`);
  }
  const project = given.has('project') ? FIELDS.project.safeParse(given.get('project')) : undefined;
  for (const { message } of project?.error?.issues ?? []) {
    report(reading.lineOf(item, 'project'), `project ${quote(given.get('project'))} ${message}`);
  }
  const sections = [...given.keys()]
    .filter((name) => name !== 'project')
    .map((name) => ({ name, items: reading.listAt(value, keyOf(item, name) ?? name) }));
  const isEmptyProject = (key: string): boolean => folded(key) === 'project' && tree.isLeftEmpty(value, key);
  // A stand-in for a project that is refused, so that every short name is not refused after it.
  return {
    line,
    project: project && (project.data ?? 'unknown'),
    hasBlankProject: typeof blank.get('project') === 'string' || Object.keys(value).some(isEmptyProject),
    sections,
  };
}

/** Reads every document of the file, and returns the project that the file names, or the first of them. */
export function readDocuments(reading: Reading): string | undefined {
  const { tree, report } = reading;
  const documents = reading
    .itemsOf(tree.roots)
    .filter(({ value }) => value !== null)
    .map(({ value, line }) => readDocument(reading, value, line));
  const projects = [...new Set(documents.flatMap(({ project }) => project ?? []))];

  for (const document of documents) {
    if (document.project === undefined && projects.length > 1 && document.sections.length > 0) {
      report(document.line, 'The other documents name different projects, so this one must name its own.');
    }
    const project = document.project ?? projects[0];
    for (const { name, items } of document.sections) {
      for (const { value, line } of items) {
        if (isRecord(value))
          SECTIONS[name](reading, {
            fields: value,
            line,
            project,
            hasBlankProject: document.hasBlankProject,
          });
        else report(line, `An item of ${name} is a map of fields, but this is ${quote(value)}.`);
      }
    }
  }
  return projects[0];
}
