import { Command } from 'commander';
import { ApiError, SpecularClient, type SnapshotRequest } from '../../client/index.js';
import { InputError, messageOf } from '../../radar/errors.js';
import { examples, integerOption, numberOption } from '../options.js';

async function snapshot(address: string, request: SnapshotRequest): Promise<void> {
  const url = address.includes('://') ? address : `http://${address}`;
  if (!/^https?:/.test(url) || !URL.canParse(url)) throw new InputError('expected an address such as http://HOST:PORT');
  try {
    const { files } = await new SpecularClient(url, { token: process.env.SPECULAR_TOKEN }).snapshot(request);
    console.log(files.join('\n'));
  } catch (error) {
    const hint = error instanceof ApiError && error.status === 401 ? '; set SPECULAR_TOKEN' : '';
    throw new InputError(
      `no snapshot from ${new URL(url).origin}: ${messageOf((error as Error).cause ?? error)}${hint}`,
    );
  }
}

export const command = new Command('snapshot')
  .summary("save a running station's last raw pulses as SigMF")
  .description(
    'Has a station save its last raw pulses as SigMF in its data folder, and prints the paths there. ' +
      'A token is read from SPECULAR_TOKEN.',
  )
  .argument('[url]', 'the station', 'http://127.0.0.1:8080')
  .option('--link <id>', 'only this link', integerOption(0, 65_535))
  .option('--seconds <n>', 'how far back (default: all that ingest.snapshotS keeps)', numberOption(0.01))
  .addHelpText('after', examples('specular snapshot', 'specular snapshot --link 1 --seconds 2'))
  .action(snapshot);
