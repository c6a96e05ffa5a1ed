import { join } from 'node:path';
import { Command } from 'commander';
import { ArchiveReader } from '../../store/archive-reader.js';
import type { Selection } from '../../store/echo-pages.js';
import { ARCHIVE_FILE } from '../../store/schema.js';
import { inTurns } from '../../daemon/echo-export.js';
import { addOutputOptions, outputEchoes, protectInputs, type OutputOptions } from '../output-options.js';
import { addChoiceOptions, choiceInArchive, type ChoiceOptions } from '../choice-options.js';
import { examples } from '../options.js';
import { Progress } from '../progress.js';

interface Options extends OutputOptions, ChoiceOptions {
  data: string;
}

export const command = new Command('export')
  .summary('write the echoes of an archive to a file')
  .description('Writes the echoes of an archive, oldest first. The daemon may be running.')
  .requiredOption('--data <dir>', "the station's or hub's data folder")
  .addHelpText(
    'after',
    examples(
      'specular export --data data --from 2024-01-01 --to 2024-01-02 --output mp20240101.site.mpd',
      'specular export --data data --format csv --all',
      'specular export --data data --from 2024-01-01T06:00Z --output echoes.h5',
    ),
  )
  .action(run);
addOutputOptions(addChoiceOptions(command));

async function run(options: Options): Promise<void> {
  const { data } = options;
  protectInputs([join(data, ARCHIVE_FILE)], options);
  const choice = await choiceInArchive(data, options);
  const archive = ArchiveReader.open(data);
  try {
    const { station, link } = choice;
    const radars = archive
      .radars()
      .filter(
        (radar) =>
          radar.receiver.name === (station ?? radar.receiver.name) && radar.link.id === (link ?? radar.link.id),
      );
    const selection: Selection = { ...choice, outcome: options.all ? 'all' : 'accepted' };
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
