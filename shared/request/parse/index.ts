import { ACTIONS } from '../../model/actions.ts';
import type { Action, Cancel, Change, Request } from '../../model/requests.ts';
import {
  ANY_PEERING_SHAPE,
  CANCEL_SHAPE,
  DEFINITIONS,
  HOLD_SHAPE,
  readAction,
  ROUTE_DELETE_SHAPE,
} from './actions.ts';
import { Draft, withoutUndefined, type Defaults } from './draft.ts';
import { FIELDS } from './fields.ts';
import { readJson } from './json.ts';
import { keyProblems, readKeys, type Keys } from './keys.ts';
import { MAX_DEPTH, MAX_MESSAGE_BYTES, MAX_PROBLEMS } from '../limits.ts';
import type { Parsed, Problem } from './parsed.ts';
import { listed, quote } from '../../quote.ts';
import { reachProblems } from '../rights/reach.ts';
import { readHold } from './read-hold.ts';
import { readPeering } from './read-peering.ts';
import { readRouteCreate, readRouteDelete } from './read-route.ts';
import { isRecord } from './spellings.ts';
import { decodeText, type LineProblem } from './text.ts';
import { Tree, Unreadable } from './tree.ts';
import { soundLabels } from './values.ts';

export type { Defaults };

/** A message that is too large is still searched for its id, up to this size. */
const MAX_SEARCHED_BYTES = 1024 * 1024;

function missingFields(action: Action, given: Keys['given']): Problem[] {
  const { required, either } = DEFINITIONS[action];
  const problems: Problem[] = required
    .filter((field) => !given.has(field))
    .map((field) => ({ field, message: `${field} is required for ${action}.` }));
  if (either && !either.some((fields) => fields.every((field) => given.has(field)))) {
    const choices = either.map((fields) => fields.join(' with '));
    problems.push({ message: `${action} needs ${listed(choices, 'or')}.` });
  }
  return problems;
}

function actionProblem(given: unknown): Problem {
  const fault = given === undefined ? 'is required' : `${quote(given)} is not known`;
  return { field: 'action', message: `action ${fault}. Use ${listed(ACTIONS, 'or')}.` };
}

function readCancel(draft: Draft<typeof CANCEL_SHAPE>): Cancel | undefined {
  const { id, request, release } = draft.values;
  if (request === undefined) return undefined;
  if (request === id) {
    draft.refuseValue('request', "is the cancel's own id. Give the cancel another id, or none.");
  }
  return { action: 'request.cancel', request, ...(release && { release }), ...draft.common() };
}

/** Adds to `problems` what is wrong with the values. The request stands only if nothing is. */
function readValues(
  action: Action | undefined,
  given: Keys['given'],
  defaults: Defaults,
  problems: Problem[],
): Request | undefined {
  switch (action) {
    case 'peering.create':
    case 'peering.update':
    case 'peering.delete':
      return readPeering(action, new Draft(ANY_PEERING_SHAPE, given, defaults, problems));
    case 'route.create':
      return readRouteCreate(new Draft(ROUTE_DELETE_SHAPE, given, defaults, problems));
    case 'route.delete':
      return readRouteDelete(new Draft(ROUTE_DELETE_SHAPE, given, defaults, problems));
    case 'request.cancel':
      return readCancel(new Draft(CANCEL_SHAPE, given, defaults, problems));
    case 'network.hold':
      return readHold(new Draft(HOLD_SHAPE, given, defaults, problems));
    case undefined: {
      // Every field but `name` means the same whatever the action, so it can be checked without one.
      const { name, ...shape } = FIELDS;
      new Draft(shape, given, defaults, problems);
      return undefined;
    }
  }
}

function readUnless(given: Keys['given'], defaults: Defaults, problems: Problem[]): Change['unless'] {
  const items = given.has('unless') ? (FIELDS.unless.safeParse(given.get('unless')).data ?? []) : [];
  const project = FIELDS.project.safeParse(given.get('project')).data ?? defaults.project;
  const wishes = items.flatMap((item, index) => {
    const refuse = (fault: string): [] => {
      problems.push({ field: 'unless', message: `In entry ${index + 1} of unless: ${fault}` });
      return [];
    };
    if (readKeys(item).given.has('unless')) return refuse('it cannot have an unless of its own.');
    const parsed = parseRequest(item, { project });
    if (!parsed.ok) return parsed.problems.flatMap(({ message }) => refuse(message));
    const { request } = parsed;
    if (request.action === 'route.create' || (request.action === 'peering.create' && !request.bothSides))
      return request;
    return refuse('it must be a route.create, or a peering.create of one side.');
  });
  return wishes.length > 0 ? wishes : undefined;
}

function refusal(value: unknown, problems: Problem[]): Parsed {
  const { given, repeated } = readKeys(isRecord(value) ? value : {});
  for (const { field = '' } of repeated) given.delete(field);
  const more = problems.length > MAX_PROBLEMS ? [{ message: 'There are more problems.' }] : [];
  return withoutUndefined({
    ok: false,
    id: FIELDS.id.safeParse(given.get('id')).data,
    action: readAction(given.get('action')),
    labels: soundLabels(given.get('labels')),
    problems: [...problems.slice(0, MAX_PROBLEMS), ...more],
  });
}

/** Reads a request in any of its spellings. Never throws. */
export function parseRequest(value: unknown, defaults: Defaults = {}): Parsed {
  if (!isRecord(value)) {
    return refusal(value, [
      { message: `A request is one object with an action, but this is ${quote(value)}.` },
    ]);
  }
  const keys = readKeys(value);
  const { given } = keys;
  const action = readAction(given.get('action'));
  // Of any other field, white space alone means that it is left out.
  const blankDescription = action === 'route.create' && keys.blank.get('description');
  if (blankDescription && !given.has('description')) given.set('description', blankDescription);
  const problems = action ? missingFields(action, given) : [actionProblem(given.get('action'))];
  const request = readValues(action, given, defaults, problems);
  const unless = readUnless(given, defaults, problems);
  if (request) problems.push(...reachProblems(request, keys));
  const all = problems.concat(keyProblems(keys, action));
  if (!request || all.length > 0) return refusal(value, all);
  const id = given.has('id') ? FIELDS.id.parse(given.get('id')) : undefined;
  return withoutUndefined({ ok: true, id, request: withoutUndefined({ ...request, unless }) });
}

function aboutMessage({ line = 1, message }: LineProblem): Problem {
  return { message: `The message ${message}${line > 1 ? ` See line ${line}.` : ''}` };
}

/** For its id, action and labels, what is in a message that is past a limit but may be sound JSON. */
function contentOf(data: Uint8Array): unknown {
  const text = data.length <= MAX_SEARCHED_BYTES ? decodeText(data) : undefined;
  try {
    return typeof text === 'string' ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Reads the bytes of a message on the requests topic. Never throws. */
export function parseMessage(data: Uint8Array, defaults: Defaults = {}): Parsed {
  const unreadable = (problem: LineProblem): Parsed => refusal(contentOf(data), [aboutMessage(problem)]);
  if (data.length > MAX_MESSAGE_BYTES) {
    return unreadable({ message: `has ${data.length} bytes; the limit is ${MAX_MESSAGE_BYTES / 1024} KiB.` });
  }
  const text = decodeText(data);
  if (typeof text !== 'string') return unreadable(text);
  if (text.trim() === '') return unreadable({ message: 'is empty. Send one JSON object as its data.' });

  const tree = new Tree({ depth: MAX_DEPTH, values: MAX_MESSAGE_BYTES });
  try {
    readJson(text.trimEnd(), tree);
  } catch (error) {
    if (error instanceof Unreadable) return unreadable(error.problem);
    throw error;
  }

  const [value] = tree.roots;
  const parsed = parseRequest(value, defaults);
  if (tree.repeatedKeys.length === 0) return parsed;
  // Of two ids, neither is known to be the one that the sender waits for.
  const inDoubt = new Set(tree.repeatedKeys.filter(({ depth }) => depth === 1).map(({ key }) => key));
  const certain = Object.entries(isRecord(value) ? value : {}).filter(([key]) => !inDoubt.has(key));
  const repeats = tree.repeatedKeys.map(({ message }) => ({ message }));
  return refusal(Object.fromEntries(certain), [...repeats, ...(parsed.ok ? [] : parsed.problems)]);
}
