import { judge, type WaitingScenario } from '../harness/waiting.ts';
import { startTable } from './table.ts';

/** Prints each figure beside its target, and tells whether every target was met. */
export async function waiting(scenarios: WaitingScenario[], seed: number): Promise<boolean> {
  const columns = ['Scenario', 'Measured', 'Figure', 'Target', 'Verdict'];
  const row = startTable('Beside work that cannot run, on the virtual clock', columns);
  let allMet = true;
  for (const scenario of scenarios) {
    for (const { what, figure, target, isMet } of await judge(scenario, seed)) {
      row(`${scenario.title} (${scenario.key})`, what, figure, target, isMet ? 'met' : 'MISSED');
      allMet &&= isMet;
    }
  }
  return allMet;
}
