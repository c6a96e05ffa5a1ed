import { Command, Option } from 'commander';
import { FROM_MPD } from '../../formats/echoes/echo-io.js';
import type { Echo, Reason } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import { METHODS, type Method } from '../../radar/settings.js';
import { addOutputOptions, formatOf, outputEchoes, protectInputs, type OutputOptions } from '../output-options.js';
import { inputEchoes } from '../echo-sources.js';
import { addInputOptions, openInputs, type InputOptions } from '../open-files.js';
import { examples, integerOption } from '../options.js';
import { Progress, note } from '../progress.js';
import { addTableOptions } from '../table-options.js';

type Options = InputOptions & OutputOptions & { method?: Method; threads?: number };

export const command = new Command('process')
  .summary('find the echoes in recordings, or convert files of echoes')
  .description(
    'Finds the echoes in SigMF, SKiYMET (CEV, UD3) and Digital RF recordings. Consecutive files form one stream. ' +
      'Files of echoes (JSON lines, CSV, MPD, HDF5) are converted.',
  )
  .argument('<file...>', 'recordings, files of echoes (gzipped or not), or folders of either')
  .addOption(new Option('--method <method>', 'the detector (default: as configured, else matched)').choices(METHODS))
  .option(
    '--threads <count>',
    'how many to search with (default: the cores, up to 8, for a long recording)',
    integerOption(1, 256),
  )
  .addHelpText(
    'after',
    examples(
      'specular process ME20200911.0000B',
      'specular process scene.sigmf-meta --config station.yaml --all',
      'specular process raw.*.ud3 --format mpd --output mp20240101.site.mpd',
      'specular process mp20240101.site.mpd --output echoes.h5',
    ),
  )
  .action(run);
addTableOptions(addOutputOptions(addInputOptions(command)));

async function run(paths: string[], options: Options): Promise<void> {
  const toMpd = formatOf(options) === 'mpd';
  const inputs = await openInputs(paths, options);
  if (inputs.streams.length + inputs.echoFiles.length === 0) return;
  const recordings = inputs.streams.flatMap((stream) => stream.recordings).map(({ path }) => path);
  protectInputs(
    [
      ...inputs.echoFiles,
      ...paths,
      ...recordings.map((path) => path.replace(/-meta$/, '-data')),
      ...recordings,
      options.config,
    ],
    options,
  );

  // Detection shows its own progress.
  const progress = recordings.length === 0 ? new Progress('echoes read') : undefined;
  let read = 0;
  let accepted = 0;
  const rejected = new Map<Reason | undefined, number>();
  async function* chosen(): AsyncGenerator<Echo> {
    for await (const echo of inputEchoes(inputs, options)) {
      progress?.update(++read);
      if (echo.accepted) accepted++;
      else rejected.set(echo.reason, (rejected.get(echo.reason) ?? 0) + 1);
      // A day file that is written back keeps its rejected rows.
      if (echo.accepted || options.all || (toMpd && FROM_MPD in echo)) yield echo;
    }
    // Nothing is written in place of a file that could not be read.
    if (process.exitCode && accepted + rejected.size === 0 && recordings.length === 0)
      throw new InputError('no echo was read');
  }
  const radars = inputs.streams.map(({ radar }) => radar);
  await outputEchoes(chosen(), inputs.echoFiles.length > 0 ? [...radars, ...inputs.radars] : radars, options);

  note(`${accepted} accepted, ${[...rejected.values()].reduce((sum, count) => sum + count, 0)} rejected`);
  if (rejected.has('repeat')) {
    note(
      `${rejected.get('repeat')} of the rejected are rows that repeat a meteor; its strongest row is the accepted one.`,
    );
  }
  if (accepted === 0 && rejected.has('no_interferometer') && !options.all) {
    note(
      `The antennas cannot give a direction, so ${rejected.get('no_interferometer')} meteors were not accepted; --all prints them.`,
    );
  }
}
