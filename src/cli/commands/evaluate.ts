import { appendFileSync, writeFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { InputError } from '../../radar/errors.js';
import { DEFAULT_DETECTION, METHODS, type Method } from '../../radar/settings.js';
import type { Radar } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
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

/** Continuous waves take several times as long, so the usual kind stands for them unless others are asked for. */
const DEFAULT_RADARS = (Object.keys(RADARS) as RadarName[]).filter((name) => name !== 'simo' && name !== 'mimo');
/** And radars that do not send one plain code get one scene. */
const LEAST_SCENES: SceneName[] = ['imperfect'];

function scenesFor(radar: Radar, index: number): SceneName[] {
  if (index === 0) return ALL_SCENES;
  return waveformOf(radar.link).plain ? HARD_SCENES : LEAST_SCENES;
}

function evaluate(options: Options): void {
  const { seconds, seeds, failures, plot } = options;
  const config = options.config === undefined ? undefined : loadConfig(options.config);
  const asked: [string, Radar][] = config
    ? radarsOf(config).map((radar) => [`link ${radar.link.id}`, radar])
    : (options.radar ?? DEFAULT_RADARS).map((name) => [name, RADARS[name]]);
  const methods = options.method ? [options.method] : METHODS;
  const methodsFor = ({ link }: Radar): Method[] =>
    methods.filter((each) => each !== 'thesis' || waveformOf(link).plain);
  const skipped = asked.filter(([, radar]) => methodsFor(radar).length < methods.length).map(([name]) => name);
  const skipping = `\`thesis\` decodes only pulses with one binary code, so it is not run on: ${skipped.join(', ')}.`;
  const radars = asked.filter(([, radar]) => methodsFor(radar).length > 0);
  if (radars.length === 0) throw new InputError(skipping);
  const cases = radars.flatMap(([name, radar], index) =>
    (options.scene ?? scenesFor(radar, index)).map((scene) => ({ name, radar, scene })),
  );
  // A path that cannot be written should fail now, and not after minutes of work.
  if (failures !== undefined) writeFileSync(failures, '');
  if (plot !== undefined) appendFileSync(plot, '');

  const progress = new Progress('evaluating', (cases.length + Number(plot !== undefined)) * seeds * seconds);
  let doneS = 0;
  const overSeeds = (radar: Radar, scene: Partial<Scene>, onTrial?: (trial: Trial, seed: number) => void): Trial[] => {
    const settings = methodsFor(radar).map((method) => ({ ...(config?.detection ?? DEFAULT_DETECTION), method }));
    const bySeed = Array.from({ length: seeds }, (_, index) => {
      const seed = options.seed + index;
      const trials = runTrials(radar, { ...scene, seed, seconds }, settings, (runS) =>
        progress.update((doneS += runS)),
      );
      for (const trial of trials) onTrial?.(trial, seed);
      return trials;
    });
    return settings.map(({ method }, index) => ({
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
  if (skipped.length > 0) process.stdout.write(`\n${skipping}\n`);
}

export const command = new Command('evaluate')
  .summary('score the detection methods on simulated scenes')
  .description(
    'Runs the detection methods on simulated scenes, and prints tables of how their echoes compare with the truth.',
  )
  .addOption(
    new Option('--radar <names...>', 'built-in radars; all but simo and mimo unless given').choices(
      Object.keys(RADARS),
    ),
  )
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
