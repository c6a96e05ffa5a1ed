import { Command } from 'commander';
import { InputError } from '../../radar/errors.js';
import { summariseLink } from '../link-summary.js';
import { loadConfig, radarsOf } from '../../config/load.js';
import { examples } from '../options.js';
import { warn } from '../progress.js';

export const command = new Command('check')
  .summary('validate a configuration and print what follows from it')
  .description(
    "Validates a station's configuration, and prints each link's wavelength, range, aliases, Doppler span, waveform and arrays.",
  )
  .argument('[file]', 'the configuration')
  .option('--config <file>', 'the same, as the other commands take it')
  .addHelpText('after', examples('specular check station.yaml'))
  .action(run);

function run(file: string | undefined, options: { config?: string }): void {
  const path = file ?? options.config;
  if (path === undefined || (file && options.config)) throw new InputError('name one configuration to check');
  const config = loadConfig(path);
  const { name, latitudeDeg, longitudeDeg, heightM } = config.receiver;
  const latitude = `${Math.abs(latitudeDeg)}° ${latitudeDeg < 0 ? 'S' : 'N'}`;
  const longitude = `${Math.abs(longitudeDeg)}° ${longitudeDeg < 0 ? 'W' : 'E'}`;
  console.log(`The configuration is valid.\n\nReceiver ${name}: ${latitude}, ${longitude}, ${heightM} m`);
  for (const radar of radarsOf(config)) {
    const { facts, doubts } = summariseLink(radar, config.detection);
    console.log(
      [`\nLink ${radar.link.id}`, ...facts.map(([label, text]) => `  ${label.padEnd(15)}${text}`)].join('\n'),
    );
    for (const doubt of doubts) warn(`link ${radar.link.id}: ${doubt}`);
  }
}
