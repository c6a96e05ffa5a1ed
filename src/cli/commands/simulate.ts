import { setImmediate } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { SigmfWriter } from '../../formats/recordings/sigmf/sigmf-writer.js';
import { writeWholeFile } from '../../formats/whole-file.js';
import { InputError } from '../../radar/errors.js';
import { asConfigured, type Radar } from '../../radar/station.js';
import { formatTime } from '../../radar/time.js';
import { RADARS, type RadarName } from '../../sim/radars.js';
import { DEFAULT_SCENE, SCENES, type SceneName } from '../../sim/scene.js';
import { Simulator } from '../../sim/simulator.js';
import { parseDestination, sendPulses } from '../../transport/send-pulses.js';
import { exitOnSignals, protectInputs } from '../output-options.js';
import { openInputs } from '../open-files.js';
import { examples, integerOption, linkOption, numberOption, speedOption, timeOption } from '../options.js';
import { Progress } from '../progress.js';

interface Options {
  output?: string;
  to?: string;
  scene: SceneName;
  radar: RadarName;
  config?: string;
  link?: number;
  seconds?: number;
  seed: number;
  start?: number;
  speed?: number;
}

const FILE_SECONDS = 60;

/** The truth of a span of the scene, as JSON lines. That of the antennas goes first. */
function* truthLines(simulator: Simulator, fromS: number, untilS: number): Generator<string> {
  const { radar, scene } = simulator;
  const line = (kind: string, timeS: number, truth: object): string =>
    `${JSON.stringify({ kind, link: radar.link.id, time: formatTime(scene.startUs + timeS * 1e6), ...truth })}\n`;
  if (fromS === 0) yield line('receiver', 0, { channels: simulator.channels() });
  if (fromS === 0 && simulator.senders().length > 0) yield line('transmitter', 0, { antennas: simulator.senders() });
  for (const target of simulator.targets(untilS, fromS)) yield line(target.kind, target.timeS, target);
}

async function toFile(simulator: Simulator, output: string, options: Options): Promise<void> {
  const { radar, scene, totalPulses } = simulator;
  const description = `Simulated: scene ${options.scene}, seed ${scene.seed}`;
  const writer = new SigmfWriter(output, radar, { description });
  const stem = writer.metaPath.replace(/\.sigmf-meta$/, '');
  const [configPath, truthPath] = [`${stem}.station.json`, `${stem}.truth.jsonl`];
  protectInputs([options.config], { output: configPath });
  exitOnSignals();

  const progress = new Progress('simulating', totalPulses);
  let pulses = 0;
  for (const run of simulator.runs()) {
    writer.write(run);
    progress.update((pulses += run.pulses));
    await setImmediate();
  }
  writer.close();
  const links = [radar.link, ...(radar.sharedWith ?? [])].map(asConfigured);
  await writeWholeFile(configPath, [`${JSON.stringify({ receiver: radar.receiver, links }, null, 2)}\n`]);
  await writeWholeFile(truthPath, truthLines(simulator, 0, scene.seconds));
  progress.finish(`wrote ${writer.metaPath}, ${writer.dataPath}, ${configPath} and ${truthPath}`);
}

async function toDaemon(simulators: Simulator[], address: string, speed: number): Promise<void> {
  const to = parseDestination(address);
  const stop = new AbortController();
  process.once('SIGINT', () => stop.abort()).once('SIGTERM', () => stop.abort());
  const { seconds } = simulators[0].scene;
  const progress = new Progress('seconds sent', Number.isFinite(seconds) ? seconds : undefined);

  const send = async (simulator: Simulator): Promise<number> => {
    const { prfHz } = simulator.radar.link;
    let toldS = 0;
    const tellUntil = (sentS: number): void => {
      for (const line of truthLines(simulator, toldS, sentS)) process.stdout.write(line);
      progress.update((toldS = sentS));
    };
    const onProgress = (pulses: number): void => {
      if (pulses / prfHz >= toldS + 1) tellUntil(Math.floor(pulses / prfHz));
    };
    const pulses = await sendPulses(simulator.runs(), simulator.radar, { to, speed, signal: stop.signal, onProgress });
    tellUntil(pulses / prfHz);
    return pulses;
  };
  // If one link fails, the others must not go on for ever.
  const sent = await Promise.all(simulators.map(send)).finally(() => stop.abort());
  progress.finish(`sent ${sent.reduce((sum, pulses) => sum + pulses)} pulses`);
}

async function simulate(options: Options): Promise<void> {
  const { output, to, seed } = options;
  if (output === undefined && to === undefined) throw new InputError('give --output for a file, or --to for a daemon');
  if (options.link !== undefined && options.config === undefined) throw new InputError('--link needs --config');
  const links: Radar[] =
    options.config === undefined ? [RADARS[options.radar]] : (await openInputs([], options)).radars;
  // Links that share their samples are one stream, which goes under the lowest id.
  const radars = links.filter(
    ({ link }) => !links.some((other) => other.link.id < link.id && other.sharedWith?.some(({ id }) => id === link.id)),
  );
  const seconds = options.seconds ?? (to === undefined ? FILE_SECONDS : Infinity);
  const startUs = options.start ?? (to === undefined ? DEFAULT_SCENE.startUs : Date.now() * 1000);
  const simulators = radars.map(
    (radar, index) => new Simulator(radar, { ...SCENES[options.scene], seed: seed + index, seconds, startUs }),
  );
  if (to !== undefined) return toDaemon(simulators, to, options.speed ?? 1);
  if (radars.length > 1) throw new InputError(`${options.config}: a recording holds one link; choose it with --link`);
  return toFile(simulators[0], output!, options);
}

export const command = new Command('simulate')
  .summary('make the pulses of a simulated sky, with the truth')
  .description(
    'Makes the pulses of a simulated sky. A SigMF file gets its configuration and its truth beside it; ' +
      'when sending to a daemon, the truth goes to standard output.',
  )
  .addOption(new Option('--output <stem>', 'write STEM.sigmf-meta and the files that go with it').conflicts('to'))
  .option('--to <address>', 'send pulse frames to tcp://HOST:PORT or udp://HOST:PORT')
  .addOption(new Option('--scene <name>', 'what is in the sky').choices(Object.keys(SCENES)).default('cluttered'))
  .addOption(new Option('--radar <name>', 'a built-in radar').choices(Object.keys(RADARS)).default('standard'))
  .addOption(new Option('--config <file>', 'simulate the links of this station instead').conflicts('radar'))
  .option('--link <id>', 'only this one of the configured links', linkOption)
  .option(
    '--seconds <n>',
    `the length (default: ${FILE_SECONDS} for a file, endless for a daemon)`,
    numberOption(0.1, 1e7),
  )
  .option('--seed <n>', 'the same seed gives the same samples', integerOption(0), DEFAULT_SCENE.seed)
  .option(
    '--start <time>',
    'the time of the first pulse (default: a fixed one for a file, now for a daemon)',
    timeOption,
  )
  .addOption(
    new Option('--speed <n|max>', 'times real time, for a daemon (default: 1)')
      .argParser(speedOption)
      .conflicts('output'),
  )
  .addHelpText(
    'after',
    examples(
      'specular simulate --output scene --scene strong --seconds 120',
      'specular simulate --config station.yaml --to tcp://127.0.0.1:7700 > truth.jsonl',
    ),
  )
  .action(simulate);
