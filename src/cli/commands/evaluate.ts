import { appendFileSync, writeFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { DEFAULT_DETECTION, METHODS, type Method } from '../../radar/settings.js';
import type { Radar } from '../../radar/station.js';
import { RADARS, type RadarName } from '../../sim/radars.js';
import { SCENES, type Scene, type SceneName } from '../../sim/scene.js';
import { loadConfig, radarsOf } from '../../config/load.js';
import { detectionPlot, snrSweep } from '../evaluation/detection-plot.js';
import { formatTables, type Result } from '../evaluation/tables.js';
import { failuresOf, runTrials, type Trial } from '../evaluation/trial.js';
import { examples, integerOption, numberOption } from '../options.js';
import { Progress } from '../progress.js';

interface Options {
  radar?: RadarName[];
  config?: string;
  scene?: SceneName[];
  method?: Method;
  seconds: number;
  seed: number;
  seeds: number;
  plot?: string;
  failures?: string;
}

const ALL_SCENES: SceneName[] = ['clean', 'strong', 'cluttered', 'imperfect', 'rough', 'empty'];
/** Beside the first radar, the others need show only that the hard scenes hold on them too. */
const HARD_SCENES: SceneName[] = ['cluttered', 'imperfect', 'rough'];

function evaluate(options: Options): void {
  const { seconds, seeds, failures, plot } = options;
  const config = options.config === undefined ? undefined : loadConfig(options.config);
  const radars: [string, Radar][] = config
    ? radarsOf(config).map((radar) => [`link ${radar.link.id}`, radar])
    : (options.radar ?? (Object.keys(RADARS) as RadarName[])).map((name) => [name, RADARS[name]]);
  const cases = radars.flatMap(([name, radar], index) =>
    (options.scene ?? (index === 0 ? ALL_SCENES : HARD_SCENES)).map((scene) => ({ name, radar, scene })),
  );
  const methods = options.method ? [options.method] : METHODS;
  const settings = methods.map((method) => ({ ...(config?.detection ?? DEFAULT_DETECTION), method }));
  // A path that cannot be written should fail now, and not after minutes of work.
  if (failures !== undefined) writeFileSync(failures, '');
  if (plot !== undefined) appendFileSync(plot, '');

  const progress = new Progress('evaluating', (cases.length + Number(plot !== undefined)) * seeds * seconds);
  let doneS = 0;
  const overSeeds = (radar: Radar, scene: Partial<Scene>, onTrial?: (trial: Trial, seed: number) => void): Trial[] => {
    const bySeed = Array.from({ length: seeds }, (_, index) => {
      const seed = options.seed + index;
      const trials = runTrials(radar, { ...scene, seed, seconds }, settings, (runS) =>
        progress.update((doneS += runS)),
      );
      for (const trial of trials) onTrial?.(trial, seed);
      return trials;
    });
    return methods.map((method, index) => ({
      method,
      trails: bySeed.flatMap((trials) => trials[index].trails),
      verdicts: bySeed.flatMap((trials) => trials[index].verdicts),
    }));
  };

  const results = cases.flatMap(({ name, radar, scene }): Result[] => {
    const list = (trial: Trial, seed: number): void => {
      if (failures === undefined) return;
      const lines = failuresOf(trial).map((each) => ({ radar: name, scene, seed, method: trial.method, ...each }));
      appendFileSync(failures, lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
    };
    return overSeeds(radar, SCENES[scene], list).map((trial) => ({ ...trial, radar: name, scene }));
  });
  if (plot !== undefined) writeFileSync(plot, detectionPlot(overSeeds(radars[0][1], { targets: snrSweep(seconds) })));
  progress.finish();
  process.stdout.write(formatTables(results));
}

export const command = new Command('evaluate')
  .summary('score the detection methods on simulated scenes')
  .description('Score the detection methods against the truth of simulated scenes.')
  .addOption(new Option('--radar <names...>', 'built-in radars; all unless given').choices(Object.keys(RADARS)))
  .addOption(new Option('--config <file>', 'use the links and detection settings of this station').conflicts('radar'))
  .addOption(new Option('--scene <names...>', 'scenes to run on each radar').choices(Object.keys(SCENES)))
  .addOption(new Option('--method <name>', 'one method instead of both').choices(METHODS))
  .option('--seconds <n>', 'the length of each scene', numberOption(5, 3600), 120)
  .option('--seed <n>', 'the first seed', integerOption(0), 1)
  .option('--seeds <n>', 'how many seeds to sum over', integerOption(1, 20), 1)
  .option('--plot <file>', 'write detection probability against SNR, on the first radar, as SVG')
  .option('--failures <file>', 'write each bad echo and each missed trail, with its truth, as JSON lines')
  .addHelpText(
    'after',
    examples(
      'specular evaluate',
      'specular evaluate --radar ring --scene imperfect --method matched --failures failures.jsonl',
      'specular evaluate --config station.yaml --seconds 600 --plot detection.svg',
    ),
  )
  .action(evaluate);
