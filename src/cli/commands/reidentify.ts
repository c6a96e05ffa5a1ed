import { once } from 'node:events';
import { Command } from 'commander';
import { InputError } from '../../radar/errors.js';
import { examples, integerOption, timeOption } from '../options.js';
import { Progress } from '../progress.js';

interface Options {
  data: string;
  config?: string;
  from?: number;
  to?: number;
  link?: number;
  all?: boolean;
  write?: boolean;
}

const ECHOES_PER_COMMIT = 100;

async function run({ data, from, to, link, all, write, ...options }: Options): Promise<void> {
  const { ArchiveReader } = await import('../../store/archive-reader.js');
  const { Journal } = await import('../../store/journal.js');
  const { loadConfig } = await import('../../config/load.js');
  const { reidentify } = await import('../batch/reidentify-archive.js');

  const config = options.config ? loadConfig(options.config) : undefined;
  // Opened for reading first, so that a mistyped folder is an error rather than a new archive.
  const reader = ArchiveReader.open(data);
  if (write) reader.close();
  const journal = write ? Journal.open(data) : undefined;
  const commit = (): void => {
    if (journal?.flush() === false) throw new InputError(`cannot write to the archive: ${journal.problem}`);
  };
  try {
    while (journal?.salvage());
    const archive = journal?.archive ?? reader;
    const selection = { fromUs: from, toUs: to, link };
    const progress = new Progress('reidentify', archive.tally(selection).echoes);
    const count = { done: 0, skipped: 0, acceptedBefore: 0, acceptedNow: 0 };
    for (const { before, after } of reidentify(archive, selection, config)) {
      progress.update(count.done + count.skipped);
      count[after ? 'done' : 'skipped']++;
      if (!after) continue;
      const { echo } = after.detection;
      count.acceptedBefore += Number(before.accepted);
      count.acceptedNow += Number(echo.accepted);
      if (journal) {
        journal.append(after.detection, after.provenance, 'changed');
        if (count.done % ECHOES_PER_COMMIT === 0) commit();
      } else if ((all || echo.accepted) && !process.stdout.write(`${JSON.stringify(echo)}\n`)) {
        await once(process.stdout, 'drain');
      }
    }
    commit();
    progress.finish(
      `${count.done} echoes identified again: ${count.acceptedNow} accepted, against ${count.acceptedBefore} before; ` +
        `${count.skipped} have no voltages. The archive ${write ? 'has been updated' : 'is unchanged'}.`,
    );
  } finally {
    (journal ?? reader).close();
  }
}

export const command = new Command('reidentify')
  .summary('identify stored voltages again, with corrected phase offsets for example')
  .description(
    'Identifies the cuts in an archive again, and prints the accepted echoes as JSON lines. Ids stay the same.',
  )
  .requiredOption('--data <dir>', "the station's data folder")
  .option('--config <file>', 'the corrected configuration (default: the one stored with each echo)')
  .option('--from <time>', 'only echoes from this time on', timeOption)
  .option('--to <time>', 'only echoes before this time', timeOption)
  .option('--link <id>', 'only this link', integerOption(0, 65_535))
  .option('--all', 'print rejected echoes too')
  .option('--write', 'replace the stored echoes instead of printing; the daemon has to be stopped')
  .addHelpText(
    'after',
    examples(
      'specular reidentify --data data --config corrected.yaml --from 2024-01-31 > echoes.jsonl',
      'specular reidentify --data data --config corrected.yaml --from 2024-01-31 --write',
    ),
  )
  .action(run);
