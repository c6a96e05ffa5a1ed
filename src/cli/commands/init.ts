import { existsSync } from 'node:fs';
import { Command, Option } from 'commander';
import { writeWholeFile } from '../../formats/whole-file.js';
import { InputError } from '../../radar/errors.js';
import { EXAMPLES, startingConfig, type Example } from '../starting-config.js';
import { examples } from '../options.js';
import { note } from '../progress.js';

export const command = new Command('init')
  .summary('write a starting configuration')
  .description(
    "Writes a commented configuration to start from, with all that a recording's header tells if one is given.",
  )
  .argument('[recording]', 'a SKiYMET raw, event or day (MPD) file, a SigMF file, or a Digital RF folder')
  .addOption(new Option('--example <kind>', 'the kind of link to start from (default: monostatic)').choices(EXAMPLES))
  .option('--output <file>', 'write to a new file (default: standard output)')
  .addHelpText(
    'after',
    examples(
      'specular init > station.yaml',
      'specular init --example simone',
      'specular init raw.site.20240101_000000.ud3 --output station.yaml',
      'specular init mp20240101.site.mpd --output station.yaml',
    ),
  )
  .action(run);

async function run(
  recording: string | undefined,
  { output, example }: { output?: string; example?: Example },
): Promise<void> {
  if (output !== undefined && existsSync(output)) throw new InputError(`${output}: it exists, and is left as it is`);
  const text = await startingConfig(recording, example);
  if (output === undefined) return void process.stdout.write(text);
  await writeWholeFile(output, [text]);
  note(`Wrote ${output}. Edit it, then run: specular check ${output}`);
}
