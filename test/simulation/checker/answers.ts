/** What the simulator's words mean. Whatever else it says, such as "busy" or a 5xx, is no reason to give up. */
const MEANINGS = Object.entries({
  permission_denied: /^Required '.*' permission/,
  quota_exceeded: /^Quota '\w+' exceeded/,
  not_found: /was not found\.?$|^There is no peering /,
  conflict: /already exists$|^There is already a peering /,
});
const PASSING = /operation in progress|is not ready$|^Rate Limit Exceeded/;

function meaningOf({ status = 400, message }) {
  if (status >= 500 || PASSING.test(message)) return undefined;
  return MEANINGS.find(([, words]) => words.test(message))?.[0] ?? 'rejected';
}

/** Knows what Compute has refused each request, and which of its writes Compute has left in doubt. */
export class Answers {
  /** The `requestId`s of writes that got no answer, or a 5xx, or that were sent again. */
  #inDoubt = new Set();

  /** Takes a call of a request, and the promise of its reply. `requestId` is set for a write. */
  watch(record, { url, body }, requestId, reply, now) {
    if (requestId) {
      if (record.writes.some((write) => write.requestId === requestId)) this.lost(requestId);
      record.writes.push({ at: now, requestId, inserts: body?.destRange && body.name });
    }
    const answered = ({ status, body }) => {
      if (status < 400) return;
      if (status >= 500) return this.lost(requestId);
      const error = { status, message: body.error.message };
      // A read that finds nothing is an answer, and what becomes of an operation does not hang on reading it.
      if (requestId || (status !== 404 && !url.includes('/operations'))) record.refusals.push(error);
      if (url.endsWith('/routes?') && meaningOf(error) === 'permission_denied') record.mayNotList = true;
    };
    reply.then(answered, () => this.lost(requestId));
  }

  lost(requestId) {
    if (requestId) this.#inDoubt.add(requestId);
  }

  /** When the request first sent an insert of its own route that it could not know to have been refused. */
  mayHaveInsertedAt({ request, writes, operations }) {
    const mayHaveRun = (requestId) =>
      this.#inDoubt.has(requestId) || operations.some((each) => each.requestId === requestId);
    return writes.find(({ inserts, requestId }) => inserts === request.name && mayHaveRun(requestId))?.at;
  }
}

/** Whether the request's error quotes a refusal that Compute gave it, and has the code that the refusal calls for. */
export function wasRefused({ refusals, operations, end }) {
  return [...refusals, ...operations.flatMap(({ error }) => error ?? [])].some(
    (error) => meaningOf(error) === end.error.code && end.error.message.includes(error.message),
  );
}
