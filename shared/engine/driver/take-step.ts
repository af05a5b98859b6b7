import { nextStep } from '../../model/next-step.ts';
import { keysOfTargets, overruledBy } from '../../model/overrule.ts';
import { shows } from '../../model/shows.ts';
import type { Step, Target } from '../../model/step.ts';
import { describeWrite, isRouteWrite } from '../../model/write.ts';
import { checkRights } from '../../request/rights/index.ts';
import { queries } from '../stored/queries.ts';
import { readLive } from '../compute/read-live.ts';
import type { Page } from '../stored/records.ts';
import { policyOf, rightsOf } from '../policy-of.ts';
import { networksOf, withWarnings } from '../state/transitions.ts';
import { decide, namingTemporaryRoute } from './decide.ts';
import type { Driver } from './driver.ts';
import { afterWriteNotMade, noteMade } from './outcome.ts';
import { guardSlot } from './quota.ts';
import { backOff, pause, retryOrEnd } from './retry.ts';
import { sendRoute } from '../parking/scout.ts';
import { send } from './send.ts';

/** Takes the next step from live state and stored progress alone, so that any driver can resume after a crash. */
export async function takeStep(driver: Driver): Promise<void> {
  const { invocation, request } = driver;
  const { lastWrite, unconfirmed } = driver.document;
  const mayLag = invocation.now() < (lastWrite?.showsBy.getTime() ?? 0);
  const reading = await readLive(invocation.compute, request, driver.document.peer);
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

  const { step, resources, warnings } = nextStep(request, live, driver.document);
  driver.update({ resources });
  const { document, refused } = driver;
  const decision = decide(step, { request, document, live, mayLag, refused, now: invocation.now() });
  if (refused && (decision.kind === 'end' || decision.kind === 'undo'))
    driver.update({ computeError: refused.error });

  switch (decision.kind) {
    case 'end':
      if (step.kind === 'fail' && step.targets && document.made.length === 0 && !document.ending) {
        if (await yieldsToLater(driver, step.targets)) return;
      }
      if (step.kind === 'fail' && decision.ending.error === step.error)
        driver.update({ missing: step.missing });
      if (decision.ending.state === 'succeeded' && document.overruled)
        return driver.finish({ state: 'superseded' });
      if (decision.ending.state === 'succeeded') driver.document = withWarnings(driver.document, warnings);
      return driver.finish(decision.ending);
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
      return pause(driver, { reason: 'settle', message }, decision.until);
    }
    case 'write': {
      const objection = policyOf(document, invocation.settings)?.checkStep(request, decision);
      if (objection !== undefined) return refuse(driver, objection);
      driver.update({ lastWrite: undefined });
      const mayBeLate = document.made.length === 0;
      if (mayBeLate && (await yieldsToLater(driver, decision.targets))) return;
      guardSlot(driver, decision.write);
      return isRouteWrite(decision.write) ? sendRoute(driver, decision.write) : send(driver, decision.write);
    }
  }
}

function refuse(driver: Driver, message: string): Promise<void> {
  const error = namingTemporaryRoute({ code: 'not_allowed', message }, driver.document);
  return driver.finish({ state: 'failed', error });
}

function readAgain(driver: Driver, message: string): Promise<void> {
  return backOff(driver, 'not-ready', message);
}

/** Goes back in line for all that the request touches. */
async function widen(driver: Driver, { footprint, peer }: Step & { kind: 'widen' }): Promise<void> {
  const { invocation, request, document } = driver;
  const rights = rightsOf(document, invocation.settings);
  const objection = peer === undefined ? undefined : checkRights(request, rights, peer);
  if (objection !== undefined) return refuse(driver, objection);
  // A turn that wrote nothing does not count as a start. With `startedAt`, the request would rank ahead of
  // older requests on its resource.
  const startedAt = document.made.length > 0 ? document.startedAt : undefined;
  const message = `Back in line for ${networksOf(footprint)}, now that it knows what it touches`;
  const keys = rights.team?.ownKeys(footprint.keys) ?? footprint.keys;
  await driver.requeue({ ...footprint, keys, peerLocks: undefined, peer, startedAt }, message);
}

/**
 * Looks for later requests whose success this one would undo. If there are some, it ends as superseded, or
 * notes what to leave alone; either way the step that was planned no longer stands.
 */
async function yieldsToLater(driver: Driver, targets: Target[]): Promise<boolean> {
  const { invocation, request, document } = driver;
  const named = keysOfTargets(request, targets);
  const keys = policyOf(document, invocation.settings)?.ownKeys(named) ?? named;
  let above: string | undefined = document.order;
  while (above !== undefined) {
    const page: Page<string> = await invocation.records.page(queries.successes(keys, { above, limit: 5 }));
    for (const { id, data } of page.records) {
      const overruled = data.request ? overruledBy({ ...data, request: data.request }, request, targets) : [];
      if (overruled.length === 0) continue;
      const message = `Request ${id} was published later, and has already succeeded on the same resource.`;
      driver.document = withWarnings(driver.document, [{ code: 'SUPERSEDED', message }]);
      if (overruled === 'all') await driver.finish({ state: 'superseded' });
      else driver.update({ overruled: [...(document.overruled ?? []), ...overruled] });
      return true;
    }
    above = page.next;
  }
  return false;
}
