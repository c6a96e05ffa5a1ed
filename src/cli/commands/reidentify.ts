import { once } from 'node:events';
import { Command } from 'commander';
import { InputError } from '../../radar/errors.js';
import { examples, linkOption, timeOption } from '../options.js';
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
  const { withArchive } = await import('../open-archive.js');
  const { loadConfig } = await import('../../config/load.js');
  const { reidentify } = await import('../batch/reidentify-archive.js');

  const config = options.config ? loadConfig(options.config) : undefined;
  await withArchive(data, write, async (archive, journal) => {
    const commit = (): void => {
      if (journal?.flush() === false) throw new InputError(`cannot write to the archive: ${journal.problem}`);
    };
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
  });
}

export const command = new Command('reidentify')
  .summary('fit the stored echoes again, as after a calibration')
  .description(
    'Fits the voltages that an archive keeps of each echo again, for example with corrected phase offsets, and prints the accepted echoes as JSON lines. Ids stay the same.',
  )
  .requiredOption('--data <dir>', "the station's data folder")
  .option('--config <file>', 'the corrected configuration (default: the one stored with each echo)')
  .option('--from <time>', 'only echoes from this time on', timeOption)
  .option('--to <time>', 'only echoes before this time', timeOption)
  .option('--link <id>', 'only this link', linkOption)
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
