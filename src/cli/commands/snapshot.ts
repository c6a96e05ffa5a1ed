import { Command } from 'commander';
import type { SnapshotRequest } from '../../client/index.js';
import { InputError, messageOf } from '../../radar/errors.js';
import { USUAL_ADDRESS, clientFor, tokenHint } from '../daemon-address.js';
import { examples, linkOption, numberOption } from '../options.js';

async function snapshot(address: string, request: SnapshotRequest): Promise<void> {
  const { client, origin } = clientFor(address);
  try {
    console.log((await client.snapshot(request)).files.join('\n'));
  } catch (error) {
    throw new InputError(
      `no snapshot from ${origin}: ${messageOf((error as Error).cause ?? error)}${tokenHint(error)}`,
    );
  }
}

export const command = new Command('snapshot')
  .summary("save a running station's last raw pulses as SigMF")
  .description(
    'Has a station save its last raw pulses as SigMF in its data folder, and prints the paths there. ' +
      'A token is read from SPECULAR_TOKEN.',
  )
  .argument('[url]', 'the station', USUAL_ADDRESS)
  .option('--link <id>', 'only this link', linkOption)
  .option('--seconds <n>', 'how far back (default: all that ingest.snapshotS keeps)', numberOption(0.01))
  .addHelpText('after', examples('specular snapshot', 'specular snapshot --link 1 --seconds 2'))
  .action(snapshot);
