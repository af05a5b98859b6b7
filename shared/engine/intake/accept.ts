import { isHold, isUrgent } from '../../model/actions.ts';
import { footprint } from '../../model/footprint.ts';
import type { Request } from '../../model/requests.ts';
import { isSameRequest } from '../../model/same-request.ts';
import { fullId, plainId } from '../../model/team-ids.ts';
import { FULL_ID } from '../../request/parse/fields.ts';
import { awaitingDependencies } from '../after/reconsider.ts';
import { withdrawReuses } from '../after/reuses.ts';
import { noteAlive } from '../control/hold.ts';
import { claimed } from '../decide.ts';
import { publishResult } from '../follow-up.ts';
import { urgentPlace } from '../line/urgent.ts';
import { rightsOf } from '../policy-of.ts';
import type { Message } from '../ports/index.ts';
import type { Invocation } from '../process/invocation.ts';
import { orderOf, wasPublishedBefore } from '../state/order.ts';
import { hasEnded, isIn, type Ticket } from '../state/phases.ts';
import { ended, noted } from '../state/transitions.ts';
import type { RequestRecord } from '../stored/records.ts';
import { admit, type NotAdmitted } from './admit.ts';

/** Stores a request, or its refusal. From then on the document is the truth, not the message. */
export async function accept(invocation: Invocation, message: Message): Promise<void> {
  const admission = await admit(message.data, invocation.compute, invocation.settings, message.team);
  const id = fullId(message.team, admission.id ?? message.id);
  if (!admission.ok) return refuse(invocation, message, id, admission);

  const { request } = admission;
  const record = await create(invocation, accepted(invocation, message, id, request));
  // A message that comes again keeps its first answer, though the allow-lists may have changed since.
  if (record.data.messageId === message.id) return answer(invocation, record);
  if (isSameRequest(record.data.request, request)) {
    const repeat = blank(message, id, invocation.now());
    if (isHold(request.action) && !hasEnded(record.data))
      return noteAlive(invocation, record, repeat.publishedAt);
    await withdrawReuses(invocation, repeat);
    return answer(invocation, record);
  }

  const text = `The id ${plainId(message.team, id)} belongs to a request with other content, which is untouched. Use a new id.`;
  const { action, labels } = request;
  return refuse(
    invocation,
    message,
    ownIdOf(message),
    {
      action,
      labels,
      error: { code: 'id_reused', message: text },
    },
    reuseOf(message, record),
  );
}

function ownIdOf({ team, id }: Message): string {
  return fullId(team, id);
}

async function refuse(
  invocation: Invocation,
  message: Message,
  id: string,
  refused: NotAdmitted,
  reuses?: string,
): Promise<void> {
  const now = invocation.now();
  const { action = 'unknown', labels, error, request } = refused;
  const refusal = ended(
    { ...blank(message, id, now), action, labels, reuses },
    { state: 'failed', error },
    now,
  );
  const record = await create(invocation, refusal);
  if (record.data.messageId === message.id) return answer(invocation, record);
  if (request && isSameRequest(record.data.request, request)) return answer(invocation, record);
  // The id belongs to an accepted request, which must stay as it is, so the refusal goes under the message
  // id. If someone has used even that as an id, the refusal is published without being stored.
  return id === ownIdOf(message)
    ? publishResult(invocation, refusal)
    : refuse(invocation, message, ownIdOf(message), refused, reuseOf(message, record));
}

/** A mistake that was corrected may be delivered again. Since it was published first, it reuses nothing. */
function reuseOf(message: Message, { id, data }: RequestRecord): string | undefined {
  return wasPublishedBefore(blank(message, id, 0).order, data.order) ? undefined : id;
}

/** Stores the document unless its id is taken, and gives what is then stored. A refusal yields to any other message. */
async function create({ records }: Invocation, ticket: Ticket): Promise<RequestRecord> {
  let current: RequestRecord | undefined;
  for (;;) {
    const outcome = await records.save(current, ticket);
    if (outcome.ok) return outcome.saved;
    ({ current } = outcome);
    if (current?.data.request || current?.data.messageId === ticket.messageId) return current;
  }
}

function answer(invocation: Invocation, record: RequestRecord): Promise<void> {
  return isIn(record.data, 'answered')
    ? publishResult(invocation, record.data)
    : invocation.advance(record, { by: 'arrival' });
}

function accepted(invocation: Invocation, message: Message, id: string, request: Request): Ticket {
  const now = invocation.now();
  const inFull = (other: string): string => fullId(message.team, other);
  const named = footprint(
    request.action === 'request.cancel' ? { ...request, request: inFull(request.request) } : request,
  );
  const { action, labels } = request;
  const arrived = blank(message, id, now);
  const ticket = {
    ...arrived,
    place: isUrgent(request) ? urgentPlace(arrived) : undefined,
    inRounds: message.attributes.rounds === 'true' || undefined,
    within: message.attributes.hold?.split(',').filter((hold) => FULL_ID.test(hold)),
    action,
    labels,
    request,
    ...claimed(named, rightsOf(message, invocation.settings)),
  };
  const queued =
    request.after.length > 0 ? awaitingDependencies(ticket, request.after.map(inFull), now) : ticket;
  return noted(queued, now, { event: 'accepted', message: `Accepted ${action}` });
}

function blank(message: Message, id: string, now: number): Ticket {
  const publishedAt = new Date(Date.parse(message.publishTime) || now);
  return {
    id,
    team: message.team,
    action: 'unknown',
    phase: { kind: 'in-line' },
    changed: false,
    resources: [],
    operations: [],
    warnings: [],
    labels: {},
    publishedAt,
    messageId: message.id,
    acceptedAt: new Date(now),
    locks: [],
    keys: [],
    order: orderOf(message, publishedAt, id),
    history: [],
    stamp: '',
    tries: 0,
    made: [],
  };
}
