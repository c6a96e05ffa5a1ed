import { once } from 'node:events';
import { Command } from 'commander';
import { MIN_ECHOES } from '../../winds/wind-fit.js';
import { DEFAULT_WINDS, WindSolver } from '../../winds/winds.js';
import { addSourceOptions, forEachEcho, type SourceOptions } from '../select-echoes.js';
import { examples, integerOption } from '../options.js';
import { note } from '../progress.js';

type Options = SourceOptions & { stepS: number; heightStepM: number; smoothing: boolean };

async function printWinds(paths: string[], options: Options): Promise<void> {
  const solver = new WindSolver(options);
  let [accepted, usable, bins] = [0, 0, 0];
  await forEachEcho(paths, options, { outcome: 'accepted' }, (echo) => {
    accepted++;
    if (solver.add(echo)) usable++;
  });
  for (const wind of solver.winds()) {
    bins++;
    if (!process.stdout.write(`${JSON.stringify(wind)}\n`)) await once(process.stdout, 'drain');
  }
  const lacking = accepted > usable ? `; ${accepted - usable} more lack a height, Doppler shift or Bragg vector` : '';
  note(`${bins} winds from ${usable} accepted echoes${lacking}`);
  if (bins === 0 && usable > 0) {
    note(`A bin needs ${MIN_ECHOES} echoes from different sides. Try a larger --step-s or --height-step-m.`);
  }
}

export const command = addSourceOptions(new Command('winds'))
  .summary('solve mean winds by time and height')
  .description('Solves the mean east and north wind by time and height from all links together, and prints JSON lines.')
  .option('--step-s <seconds>', 'the length of a bin', integerOption(60), DEFAULT_WINDS.stepS)
  .option('--height-step-m <metres>', 'the depth of a bin', integerOption(100), DEFAULT_WINDS.heightStepM)
  .option('--no-smoothing', 'keep the heights independent of each other, at the price of larger errors')
  .addHelpText(
    'after',
    examples(
      'specular winds echoes.jsonl',
      'specular winds mp202401*.mpd --step-s 7200 --height-step-m 3000',
      'specular winds --data /var/lib/specular --from 2024-01-31',
      'specular process scene.sigmf-meta | specular winds -',
    ),
  )
  .action(printWinds);
