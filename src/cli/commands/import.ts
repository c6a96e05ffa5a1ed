import { Command } from 'commander';
import { loadConfig, radarsOf } from '../../config/load.js';
import { writeToStdout } from '../../daemon/echo-export.js';
import type { TableOptions } from '../../formats/echoes/echo-io.js';
import { FileImport } from '../batch/import-files.js';
import { findEchoFiles } from '../open-files.js';
import { examples } from '../options.js';
import { note } from '../progress.js';
import { addTableOptions, tableOptionsIn } from '../table-options.js';

interface Options extends TableOptions {
  data: string;
  config?: string[];
}

async function run(paths: string[], options: Options): Promise<void> {
  const configured = (options.config ?? []).flatMap((path) => radarsOf(loadConfig(path)));
  const files = await findEchoFiles(paths);
  const job = new FileImport(options.data, configured, tableOptionsIn(options));
  const interrupt = (status: number) => (): void => {
    job.close();
    note(`specular: interrupted after ${job.counts.added} new echoes; the same command imports the rest`);
    process.exit(status);
  };
  process.once('SIGINT', interrupt(130)).once('SIGTERM', interrupt(143));
  try {
    for (const [index, path] of files.entries()) await job.add(path, `file ${index + 1} of ${files.length}`);
  } finally {
    job.close();
    const { added, known, refused, badFiles } = job.counts;
    const unread = badFiles > 0 ? `; ${badFiles} of ${files.length} files could not be read to their end` : '';
    await writeToStdout([`${added} new, ${known} already there, ${refused} refused${unread}\n`]);
  }
  if (job.unplaced.size > 0) {
    const names = [...job.unplaced].map((name) => name || 'the station without a name').join(', ');
    note(`The map does not know the site of ${names}. Importing again with --config would add it.`);
  }
}

export const command = new Command('import')
  .summary('put files of echoes into an archive')
  .description(
    'Puts echoes from JSON lines, CSV, MPD and HDF5 into an archive, which is made if there is none. Each meteor is ' +
      'stored once, however often and in whatever format it comes. A daemon may be running on the archive.',
  )
  .argument('<file...>', 'files of echoes, gzipped or not, or folders of them (- for standard input)')
  .requiredOption('--data <dir>', 'the folder of the archive')
  .option(
    '--config <file>',
    "a station's configuration, for its sites on the map; give it once for each station",
    (path, earlier: string[] = []) => [...earlier, path],
  )
  .addHelpText(
    'after',
    examples(
      'specular import mp202401*.mpd --data archive',
      'specular import days/ --data archive --config station.yaml',
      'specular serve --data archive',
    ),
  )
  .action(run);
addTableOptions(command);
