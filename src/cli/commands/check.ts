import { Command } from 'commander';
import { InputError } from '../../radar/errors.js';
import { summariseLink } from '../link-summary.js';
import { loadConfig, radarsOf } from '../../config/load.js';
import { examples, linkOption, numberOption } from '../options.js';
import { warn } from '../progress.js';

/** A real sky gives the 50 meteors that a calibration needs in about this long. */
const DEFAULT_SECONDS = 600;

interface Options {
  config?: string;
  recording?: string[];
  link?: number;
  seconds: number;
}

export const command = new Command('check')
  .summary('validate a configuration, and compare it with real samples')
  .description(
    "Validates a station's configuration, and prints each link's wavelength, range, aliases, Doppler span, waveform and arrays. " +
      'With --recording, it also says what the samples show to be wrong with the configuration or the cables, and ' +
      'ends with status 1 if something must be changed.',
  )
  .argument('[file]', 'the configuration')
  .option('--config <file>', 'the same, as the other commands take it')
  .option('--recording <file...>', 'recordings or Digital RF folders to compare it with')
  .option('--link <id>', 'which of the configured links the recordings hold', linkOption)
  .option('--seconds <count>', 'read at most this much of the recordings', numberOption(1), DEFAULT_SECONDS)
  .addHelpText(
    'after',
    examples('specular check station.yaml', 'specular check station.yaml --recording scene.sigmf-meta'),
  )
  .action(run);

async function run(file: string | undefined, options: Options): Promise<void> {
  const path = file ?? options.config;
  if (path === undefined || (file && options.config)) throw new InputError('name one configuration to check');
  const config = loadConfig(path);
  const { name, latitudeDeg, longitudeDeg, heightM } = config.receiver;
  const latitude = `${Math.abs(latitudeDeg)}° ${latitudeDeg < 0 ? 'S' : 'N'}`;
  const longitude = `${Math.abs(longitudeDeg)}° ${longitudeDeg < 0 ? 'W' : 'E'}`;
  console.log(
    `${options.recording ? '' : 'The configuration is valid.\n\n'}Receiver ${name}: ${latitude}, ${longitude}, ${heightM} m`,
  );
  for (const radar of radarsOf(config)) {
    const { facts, doubts } = summariseLink(radar, config.detection);
    const lines = facts.map(([label, text]) => `  ${label.padEnd(15)}${text}`);
    if (!options.recording) console.log([`\nLink ${radar.link.id}`, ...lines].join('\n'));
    for (const doubt of doubts) warn(`link ${radar.link.id}: ${doubt}`);
  }
  if (!options.recording) return;
  const { checkRecordings } = await import('../check/check-recordings.js');
  if (await checkRecordings(config, options.recording, options)) process.exitCode = 1;
}
