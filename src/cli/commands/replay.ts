import { Command } from 'commander';
import type { Recording } from '../../formats/recordings/recording.js';
import { readStream, type Stream } from '../../formats/recordings/streams.js';
import { expectSignal } from '../../formats/recordings/usable-pulses.js';
import { parseDestination, sendPulses } from '../../transport/send-pulses.js';
import { addInputOptions, fail, failInput, openInputs, type InputOptions } from '../open-files.js';
import { examples, speedOption } from '../options.js';
import { Progress } from '../progress.js';

interface Options extends InputOptions {
  to: string;
  speed: number;
}

function hasSignal(recording: Recording): boolean {
  try {
    expectSignal(recording);
    return true;
  } catch (error) {
    failInput(recording.path, error);
    return false;
  }
}

async function replay(paths: string[], options: Options): Promise<void> {
  const to = parseDestination(options.to);
  const { streams: byLink, echoFiles } = await openInputs(paths, options);
  // The daemon hands shared samples to each of their links, so they are sent once, under the lowest id.
  const streams = byLink
    .filter(
      ({ radar: { link, sharedWith = [] } }) =>
        options.link !== undefined || sharedWith.every(({ id }) => id > link.id),
    )
    .map((stream) => ({ ...stream, recordings: stream.recordings.filter(hasSignal) }))
    .filter(({ recordings }) => recordings.length > 0);
  for (const path of echoFiles) fail(`${path}: it holds echoes, not pulses`);
  if (streams.length === 0) return;

  const totalS = streams.reduce((sum, { startUs, endUs }) => sum + (endUs - startUs) / 1e6, 0);
  const progress = new Progress('replay', totalS);
  const sent = { pulses: 0, seconds: 0 };
  const send = async (stream: Stream): Promise<void> => {
    const { receiver, link } = stream.radar;
    let before = 0;
    const onProgress = (pulses: number): void => {
      sent.pulses += pulses - before;
      sent.seconds += (pulses - before) / link.prfHz;
      before = pulses;
      progress.update(sent.seconds);
    };
    const radar = { receiver, link: { ...link, id: options.link ?? link.id } };
    await sendPulses(readStream(stream), radar, { to, speed: options.speed, onProgress });
  };

  // Links go side by side, as they were received, and each link's recordings one after another.
  const ids = new Set(streams.map(({ radar }) => options.link ?? radar.link.id));
  await Promise.all(
    [...ids].map(async (id) => {
      for (const stream of streams) if (id === (options.link ?? stream.radar.link.id)) await send(stream);
    }),
  );
  progress.finish(
    `sent ${sent.pulses} pulses (${sent.seconds.toFixed(1)} s) of link ${[...ids].join(', ')} to ${options.to}`,
  );
}

export const command = addInputOptions(
  new Command('replay')
    .summary('send recordings to a running daemon as pulse frames')
    .description('Sends recordings to a daemon as a receiver would, with their own time stamps.')
    .argument('<file...>', 'SigMF, SKiYMET event (CEV) or raw (UD3) files, or a Digital RF folder')
    .requiredOption('--to <url>', 'tcp://HOST:PORT or udp://HOST:PORT')
    .option('--speed <n|max>', 'times real time, or max for as fast as the daemon takes it', speedOption, 1),
)
  .addHelpText(
    'after',
    examples(
      'specular replay ME20200911.0000B --to tcp://127.0.0.1:7700',
      'specular replay scene.sigmf-meta --config station.yaml --to udp://127.0.0.1:7700 --speed max',
    ),
  )
  .action(replay);
