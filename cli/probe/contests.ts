import { blamesRoute } from '../../shared/engine/compute/errors.ts';
import { isBusy, timesOf, type Call } from './calls.ts';
import { Unsettled, type Values } from './findings.ts';
import type { Item } from './items.ts';
import { failed, replyOf, type Lab } from './lab.ts';

const MAX_ROUNDS = 6;
const TOO_QUICK = 'The operation ended before the second call could be made.';

/** An answer counts once two rounds have given it, since one refusal could be an outsider's doing. */
async function twice<T>(round: () => Promise<T | Unsettled>): Promise<T> {
  const answers: T[] = [];
  let reason = new Unsettled(TOO_QUICK);
  for (let rounds = 0; rounds < MAX_ROUNDS; rounds++) {
    const answer = await round();
    if (answer instanceof Unsettled) reason = answer;
    else if (answers.includes(answer)) return answer;
    else if (answers.push(answer) > 1) throw new Unsettled('Two rounds gave different answers.');
  }
  if (answers.length === 0) throw reason;
  throw new Unsettled(`Only one round of ${MAX_ROUNDS} gave an answer. ${reason.message}`);
}

function ranWithin(inner: Call, outer: Call): boolean {
  const { started } = timesOf(inner);
  return timesOf(outer).started <= started && started < timesOf(outer).ended;
}

/**
 * Is a write to `contender` refused while an operation on `holder` runs? "No" needs Compute's own times to show
 * that the two ran together. `failedHolderLocks` says that a holder is known to lock even if it then fails.
 */
export function blocks(lab: Lab, holder: Item, contender: Item, failedHolderLocks = false): Promise<boolean> {
  const { calls } = lab;
  return twice(async () => {
    const [first, second] = [await lab.toggle(holder), await lab.toggle(contender)];
    await lab.rest();
    const held = await calls.send(first);
    if (!held.operation) return new Unsettled(failed(held));
    const tried = await calls.send(second);
    await calls.follow(held);
    await calls.follow(tried);

    if (isBusy(held)) return new Unsettled(failed(held));
    if (isBusy(tried)) {
      // The control: with the holder gone, the same write must not be refused.
      await lab.rest();
      const alone = await calls.follow(await calls.send(second));
      if (!isBusy(alone)) return true;
      await calls.carryOut(second);
      return new Unsettled('Something else kept the network busy.');
    }
    if (tried.error) return new Unsettled(failed(tried));
    if (held.error && !failedHolderLocks) return new Unsettled(failed(held));
    return ranWithin(tried, held) ? false : new Unsettled(TOO_QUICK);
  });
}

/** Repeats a call, with its `requestId`, while its own operation keeps the network busy. */
export function checkRequestId(lab: Lab, side: Item): Promise<Values['requestIdCheck']> {
  const { calls } = lab;
  return twice<Values['requestIdCheck']>(async () => {
    const write = await lab.toggle(side);
    await lab.rest();
    const call = await calls.send(write);
    if (!call.operation) return new Unsettled(failed(call));
    const repeat = await calls.repeat(call);
    await calls.follow(call);
    const isSame = repeat.operation?.name === call.operation.name;
    const wasRunning = !repeat.ended;
    await calls.follow(repeat);

    if (isBusy(call)) return new Unsettled(failed(call));
    if (isSame) return wasRunning && !repeat.resent ? 'before-busy' : new Unsettled(TOO_QUICK);
    if (isBusy(repeat)) return 'after-busy';
    return new Unsettled(repeat.error ? failed(repeat) : 'The repeated call started a second operation.');
  });
}

/** Looks back over every refusal. A repeat is left out, since it may meet another test than a new call does. */
export function whereBusyArrives({ calls, findings }: Lab): boolean {
  const refused = calls.log.filter((call) => isBusy(call) && !call.isRepeat);
  if (refused.length === 0) throw new Unsettled('No write was refused as busy.');
  for (const call of refused) {
    findings.errors[call.error && blamesRoute(call.error) ? 'busyWithRoute' : 'busyWithPeering'] ??=
      replyOf(call);
  }
  return refused.some(({ operation }) => operation);
}
