import '../scripts/loopback.ts';
import { availableParallelism, cpus } from 'node:os';
import { Argument, Option, program } from 'commander';
import { SCENARIOS } from '../harness/contention.ts';
import { stopEmulators } from '../harness/emulators/index.ts';
import { WAITING_SCENARIOS } from '../harness/waiting.ts';
import { coldStart } from './cold-start.ts';
import { compare, CONTENDERS } from './compare.ts';
import { contention } from './contention.ts';
import { costs, growth, ordering } from './scale.ts';
import { terraformPace } from './terraform-pace.ts';
import { waiting } from './waiting.ts';
import { WORKLOADS } from '../harness/workloads.ts';

const PARTS = ['ordering', 'costs', 'contention', 'waiting', 'terraform', 'growth', 'cold-start', 'compare'];

const someOf = (flags: string, description: string, choices: string[]): Option =>
  new Option(flags, description).choices(choices).default(choices, 'all');

program
  .description(
    'Measures vpcq beside the alternatives, on a simulated Compute. All of it takes about 45 minutes.',
  )
  .addArgument(new Argument('[parts...]', 'what to measure, the same as --part').choices(PARTS))
  .addOption(someOf('--part <names...>', 'what to measure', PARTS))
  .addOption(
    someOf(
      '--scenario <names...>',
      'the scenarios of contention and of waiting',
      [...SCENARIOS, ...WAITING_SCENARIOS].map(({ key }) => key),
    ),
  )
  .addOption(
    someOf(
      '--work <names...>',
      'the workloads to compare on',
      WORKLOADS.map(({ key }) => key),
    ),
  )
  .addOption(someOf('--way <names...>', 'the contenders to compare', Object.keys(CONTENDERS)))
  .option('--seed <number>', 'draws the operation times', Number, 1)
  .parse();

const options = program.opts<Record<'part' | 'scenario' | 'work' | 'way', string[]> & { seed: number }>();
const { scenario, work, way, seed } = options;
const part = program.args.length > 0 ? program.args : options.part;
const isChosen = ({ key }: { key: string }): boolean => scenario.includes(key);

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'an unknown CPU'}, Node ${process.version}`,
);
try {
  if (part.includes('ordering')) await ordering(seed);
  if (part.includes('costs')) await costs(seed);
  if (part.includes('contention') && !(await contention(SCENARIOS.filter(isChosen), seed)))
    process.exitCode = 1;
  if (part.includes('waiting') && !(await waiting(WAITING_SCENARIOS.filter(isChosen), seed)))
    process.exitCode = 1;
  if (part.includes('terraform') && !(await terraformPace(seed))) process.exitCode = 1;
  if (part.includes('growth')) await growth(seed);
  if (part.includes('cold-start')) await coldStart();
  if (part.includes('compare'))
    await compare(
      WORKLOADS.filter(({ key }) => work.includes(key)),
      way,
      seed,
    );
} finally {
  await stopEmulators();
}
