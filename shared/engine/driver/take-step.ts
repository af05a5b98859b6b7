import { keysOfTargets, overruledBy } from '../../model/overrule.ts';
import { shows } from '../../model/shows.ts';
import type { Step, Target } from '../../model/step.ts';
import { describeWrite, isRouteWrite } from '../../model/write.ts';
import { readLive } from '../compute/read-live.ts';
import { decide } from '../decide.ts';
import { sendRoute } from '../parking/scout.ts';
import { policyOf, rightsOf } from '../policy-of.ts';
import { withResources } from '../state/bounds.ts';
import { networksOf, withWarnings } from '../state/transitions.ts';
import { queries } from '../stored/queries.ts';
import type { Page } from '../stored/records.ts';
import type { Driver } from './driver.ts';
import { afterWriteNotMade, noteMade } from './outcome.ts';
import { guardSlot } from './quota.ts';
import { backOff, pause, retryOrEnd } from './retry.ts';
import { send } from './send.ts';

/** Takes the next step from live state and stored progress alone, so that any driver can resume after a crash. */
export async function takeStep(driver: Driver): Promise<void> {
  const { invocation, request } = driver;
  const { lastWrite, unconfirmed } = driver.ticket;
  const mayLag = invocation.now() < (lastWrite?.showsBy.getTime() ?? 0);
  const reading = await readLive(invocation.compute, request, driver.ticket.peer);
  if (!reading.ok) {
    const { attempt, error } = reading;
    // Compute's reads may lag behind our latest write. If we freed the locks before a read showed it, the
    // next holder could read the state from before that write, and act on it.
    return mayLag
      ? readAgain(driver, `Could not ${attempt} yet: ${error.message}`)
      : retryOrEnd(driver, attempt, error);
  }

  const { live } = reading;
  if (lastWrite) {
    const { write } = lastWrite;
    const isShown = shows(live, write);
    if (!isShown && mayLag) return readAgain(driver, `Compute does not show "${describeWrite(write)}" yet`);
    if (unconfirmed && !isShown) return afterWriteNotMade(driver, write, unconfirmed);
    if (unconfirmed) await noteMade(driver, write);
  }

  const { ticket, refused } = driver;
  const rights = rightsOf(ticket, invocation.settings);
  const situation = { request, rights, past: ticket, live, mayLag, refused, now: invocation.now() };
  const { decision, step, resources, warnings } = decide(situation);
  driver.update(withResources(ticket, resources));
  if (refused && (decision.kind === 'end' || decision.kind === 'undo'))
    driver.update({ computeError: refused.error });

  switch (decision.kind) {
    case 'end':
      if (step.kind === 'fail' && step.targets && ticket.made.length === 0 && !ticket.ending) {
        if (await yieldsToLater(driver, step.targets)) return;
      }
      if (step.kind === 'fail' && decision.ending.error === step.error)
        driver.update({ missing: step.missing });
      if (decision.ending.state === 'succeeded' && ticket.overruled)
        return driver.finish({ state: 'superseded' });
      if (decision.ending.state === 'succeeded') driver.ticket = withWarnings(driver.ticket, warnings);
      return driver.finish(decision.ending);
    case 'forbid':
      return driver.finish({ state: 'failed', error: decision.error });
    case 'undo':
      return driver.update({ ending: decision.ending });
    case 'widen':
      return widen(driver, decision);
    case 'reread':
      return readAgain(driver, 'Compute does not show the finished change yet');
    case 'settle': {
      const message = 'Waiting for the new route to spread';
      driver.stopLosingTime();
      driver.note({ event: 'settle', message });
      return pause(driver, { reason: 'settle', message, until: decision.until });
    }
    case 'write': {
      driver.update({ lastWrite: undefined });
      const mayBeLate = ticket.made.length === 0;
      if (mayBeLate && (await yieldsToLater(driver, decision.targets))) return;
      guardSlot(driver, decision.write);
      return isRouteWrite(decision.write) ? sendRoute(driver, decision.write) : send(driver, decision.write);
    }
  }
}

function readAgain(driver: Driver, message: string): Promise<void> {
  return backOff(driver, 'not-ready', message);
}

/** Goes back in line for all that the request touches. */
async function widen(driver: Driver, { footprint, peer }: Step & { kind: 'widen' }): Promise<void> {
  const { ticket } = driver;
  // A turn that wrote nothing does not count as a start. With `startedAt`, the request would rank ahead of
  // older requests on its resource.
  const startedAt = ticket.made.length > 0 ? ticket.startedAt : undefined;
  const message = `Back in line for ${networksOf(footprint)}, now that it knows what it touches`;
  await driver.requeue({ ...footprint, peerLocks: undefined, peer, startedAt }, message);
}

/**
 * Looks for later requests whose success this one would undo. If there are some, it ends as superseded, or
 * notes what to leave alone; either way the step that was planned no longer stands.
 */
async function yieldsToLater(driver: Driver, targets: Target[]): Promise<boolean> {
  const { invocation, request, ticket } = driver;
  const named = keysOfTargets(request, targets);
  const keys = policyOf(ticket, invocation.settings)?.ownKeys(named) ?? named;
  let above: string | undefined = ticket.order;
  while (above !== undefined) {
    const page: Page<string> = await invocation.records.page(queries.successes(keys, { above, limit: 5 }));
    for (const { id, data } of page.records) {
      const overruled = data.request ? overruledBy({ ...data, request: data.request }, request, targets) : [];
      if (overruled.length === 0) continue;
      const message = `Request ${id} was published later, and has already succeeded on the same resource.`;
      driver.ticket = withWarnings(driver.ticket, [{ code: 'SUPERSEDED', message }]);
      if (overruled === 'all') await driver.finish({ state: 'superseded' });
      else driver.update({ overruled: [...(ticket.overruled ?? []), ...overruled] });
      return true;
    }
    above = page.next;
  }
  return false;
}
