import { join } from 'node:path';
import { Command } from 'commander';
import { InputError } from '../../radar/errors.js';
import { ArchiveReader } from '../../store/archive-reader.js';
import type { Selection } from '../../store/echo-pages.js';
import { ARCHIVE_FILE } from '../../store/schema.js';
import { inTurns } from '../../daemon/echo-export.js';
import { addOutputOptions, outputEchoes, protectInputs, type OutputOptions } from '../output-options.js';
import { examples, integerOption, timeOption } from '../options.js';
import { Progress } from '../progress.js';

interface Options extends OutputOptions {
  data: string;
  from?: number;
  to?: number;
  station?: string;
  link?: number;
}

export const command = new Command('export')
  .summary('write the echoes of an archive to a file')
  .description('Writes the echoes of an archive, oldest first. The daemon may be running.')
  .requiredOption('--data <dir>', "the station's or hub's data folder")
  .option('--from <time>', 'the first time to include, in UTC unless it has a zone', timeOption)
  .option('--to <time>', 'the first time to leave out', timeOption)
  .option('--station <name>', 'only this station')
  .option('--link <id>', 'only this link', integerOption(0))
  .addHelpText(
    'after',
    examples(
      'specular export --data data --from 2024-01-01 --to 2024-01-02 --output mp20240101.site.mpd',
      'specular export --data data --format csv --all',
      'specular export --data data --from 2024-01-01T06:00Z --output echoes.h5',
    ),
  )
  .action(run);
addOutputOptions(command);

async function run(options: Options): Promise<void> {
  const { data, from: fromUs, to: toUs, station, link } = options;
  if ((fromUs ?? -Infinity) >= (toUs ?? Infinity)) throw new InputError('--from must be before --to');
  protectInputs([join(data, ARCHIVE_FILE)], options);
  const archive = ArchiveReader.open(data);
  try {
    const known = archive.radars();
    const radars = known.filter(
      (radar) => radar.receiver.name === (station ?? radar.receiver.name) && radar.link.id === (link ?? radar.link.id),
    );
    if (radars.length === 0 && known.length > 0) {
      const links = known.map((radar) => `link ${radar.link.id} of ${radar.receiver.name}`).join(', ');
      throw new InputError(`the archive has no such station or link, only ${links}`);
    }
    const selection: Selection = { fromUs, toUs, station, link, outcome: options.all ? 'all' : 'accepted' };
    const total = archive.tally(selection).echoes;
    const progress = new Progress('exporting', total);
    await outputEchoes(
      inTurns(archive.echoes(selection), (count) => progress.update(count)),
      radars,
      options,
    );
    progress.finish(total === 0 ? 'The archive has no such echoes.' : undefined);
  } finally {
    archive.close();
  }
}
