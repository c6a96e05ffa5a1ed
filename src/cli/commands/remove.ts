import { Command } from 'commander';
import { InputError } from '../../radar/errors.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Position, Selection } from '../../store/echo-pages.js';
import { writeToStdout } from '../../daemon/echo-export.js';
import { addChoiceOptions, choiceInArchive, type ChoiceOptions } from '../choice-options.js';
import { withArchive } from '../open-archive.js';
import { examples } from '../options.js';

interface Options extends ChoiceOptions {
  data: string;
  write?: boolean;
}

const ECHOES_PER_COMMIT = 200;

/** Each page is printed before it is removed, so that the output is a record of all that went. */
function* pages(
  archive: ArchiveReader,
  selection: Selection,
  onPrinted: (sequences: number[]) => void,
): Generator<string> {
  for (let beyond: Position | undefined, more = true; more; more = beyond !== undefined) {
    const { sequences, next } = archive.locate({ ...selection, order: 'oldest', limit: ECHOES_PER_COMMIT, beyond });
    yield archive
      .records(sequences)
      .map((json) => `${json}\n`)
      .join('');
    onPrinted(sequences);
    beyond = next;
  }
}

async function run({ data, write, ...options }: Options): Promise<void> {
  if ((options.from ?? options.to) === undefined) throw new InputError('say which echoes with --from, --to or both');
  const choice = await choiceInArchive(data, options);
  let count = 0;
  await withArchive(data, write, (archive, journal) =>
    writeToStdout(
      pages(archive, choice, (sequences) => {
        journal?.archive.remove(sequences);
        count += sequences.length;
      }),
    ),
  );
  console.error(write ? `${count} echoes were removed.` : `${count} echoes would be removed; add --write to do so.`);
}

export const command = addChoiceOptions(new Command('remove'))
  .summary('remove the echoes of a period from an archive')
  .description(
    'Prints the echoes of a period as JSON lines, rejected ones too. With --write, it also removes them. Use it for echoes that a wrong clock has stamped.',
  )
  .requiredOption('--data <dir>', "the station's or hub's data folder")
  .option('--write', 'remove them, with their voltages; the daemon has to be stopped')
  .addHelpText(
    'after',
    examples(
      'specular remove --data data --from 2040-01-01',
      'specular remove --data data --to 2000-01-01 --write > removed.jsonl',
    ),
  )
  .action(run);
