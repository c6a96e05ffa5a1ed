// What the commands `winds` and `tides` share: gathering the echoes, and writing the result.
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { writeToStdout } from '../daemon/echo-export.js';
import { Turns } from '../daemon/turns.js';
import { VERSION } from '../daemon/version.js';
import { fileError } from '../formats/file-bytes.js';
import { ScratchNumbers } from '../formats/winds/scratch-numbers.js';
import type { Line, Table } from '../formats/winds/tables.js';
import { WIND_FILE_TYPES, WIND_FORMATS, encodeLines, type WindFormat } from '../formats/winds/write-winds.js';
import { InputError } from '../radar/errors.js';
import type { BinSizes, Step } from '../winds/bins.js';
import { NETWORK_REACH_M } from '../winds/centre.js';
import { GatheredEchoes } from '../winds/gathered-echoes.js';
import { DEFAULT_WINDS } from '../winds/winds.js';
import { integerOption } from './options.js';
import { addFileOptions, extensionOf, protectInputs, writeOutputFile } from './output-options.js';
import { Progress, note } from './progress.js';
import { addSourceOptions, forEachEcho, type SourceOptions } from './echo-sources.js';

export interface ProductOptions extends SourceOptions {
  heightStepM: number;
  format?: WindFormat;
  output?: string;
}

export interface Product {
  name: 'wind' | 'tide';
  table: Table;
  sizes: BinSizes;
  solve(steps: Iterable<Step>, echoes: GatheredEchoes): Iterable<Line>;
  /** What was left out, and why. With `nothing`, no line came of echoes that were usable. */
  remarks(nothing: boolean): (string | false)[];
}

/** Names under which other programs expect a format that we do not write. */
const FOREIGN_EXTENSIONS = /^(xls.?|ods|numbers|h(df)?5?|mat|npy|npz|parquet|grib2?|mpd|png|svg|pdf|zip|xz|bz2)$/;

export function addProductOptions(command: Command): Command {
  command.option('--height-step-m <metres>', 'the depth of a bin', integerOption(100), DEFAULT_WINDS.heightStepM);
  return addSourceOptions(addFileOptions(command, WIND_FORMATS));
}

/** A file's name never promises another format than the one it holds. */
function formatOf({ format, output = '' }: ProductOptions): WindFormat {
  const extension = extensionOf(output);
  const named = WIND_FORMATS.find((name) => WIND_FILE_TYPES[name].extensions.includes(extension));
  if (named && format && named !== format) {
    throw new InputError(`${output}: its name says ${named}, but --format says ${format}`);
  }
  if (FOREIGN_EXTENSIONS.test(extension) || (extension && !named && !format)) {
    const other = FOREIGN_EXTENSIONS.test(extension) ? '' : ', or give --format';
    throw new InputError(
      `${output}: .${extension} is not a format that is written; end the name in .csv (for spreadsheets), .nc or .jsonl${other}`,
    );
  }
  return format ?? named ?? 'jsonl';
}

/** An output that cannot be written is reported before the long work, not after it. */
function checkOutput(paths: string[], { output, config }: ProductOptions, format: WindFormat): string | undefined {
  if (output === undefined || output === '-') {
    if (format === 'netcdf' && process.stdout.isTTY) throw new InputError('NetCDF is not text; give --output');
    return undefined;
  }
  protectInputs([...paths, config], { output });
  try {
    accessSync(existsSync(output) ? output : dirname(output), constants.W_OK);
  } catch (error) {
    throw fileError(output, error);
  }
  return output;
}

function report(product: Product, echoes: GatheredEchoes, lines: number): void {
  const { usable, unusable, byAngles, repeats, rejectedRepeats } = echoes.counts;
  const remarks = [
    `${lines} ${product.name}${lines === 1 ? '' : 's'} from ${usable - repeats} accepted echoes`,
    repeats + rejectedRepeats > 0 &&
      `${repeats + rejectedRepeats} more repeat another record of their meteor, and were left out.`,
    unusable > 0 &&
      `${unusable} more were left out. An echo needs heightM, and either braggRadPerM with dopplerHz, or azimuthDeg and ` +
        'zenithDeg with radialVelocityMps. On a bistatic link, angles also need pathM and --config.',
    byAngles > 0 &&
      `${byAngles} echoes have no Bragg vector, so it was taken from their angles. ` +
        'A link that is not described is taken as monostatic.',
    echoes.elsewhere() > 0 &&
      `${echoes.elsewhere()} of the echoes lie over ${NETWORK_REACH_M / 1000} km from the others, in another wind. ` +
        'Solve each network apart, or choose one site with --station.',
    // A file that could not be read has had its own message.
    usable + unusable === 0 &&
      !process.exitCode &&
      'The input holds no accepted echo, or none within --from, --to, --station and --link.',
    ...product.remarks(lines === 0 && usable > 0),
  ];
  for (const remark of remarks) if (remark) note(remark);
}

/** Reads all echoes, solves a product from them in the order of time, and writes it as it comes. */
export async function writeProduct(paths: string[], options: ProductOptions, product: Product): Promise<void> {
  const format = formatOf(options);
  const output = checkOutput(paths, options, format);
  const scratch = new ScratchNumbers();
  const echoes = new GatheredEchoes(scratch);

  function* steps(): Generator<Step> {
    const progress = new Progress(`solving ${product.name}s`, echoes.counts.usable);
    for (const step of echoes.steps(product.sizes)) {
      yield step;
      progress.update(echoes.counts.binned);
    }
    progress.finish();
  }
  function* lines(): Generator<Line> {
    let count = 0;
    for (const line of product.solve(steps(), echoes)) {
      count++;
      yield line;
    }
    report(product, echoes, count);
    if (count === 0 && output) throw new InputError(`${output} was not written, since there are no ${product.name}s`);
  }

  try {
    // A file's rejected echoes are read anyway, and tell how many repeats its reader found.
    const outcome = options.data === undefined ? 'all' : 'accepted';
    await forEachEcho(paths, options, { outcome }, (echo, radars) => echoes.add(echo, radars));
    const chunks = encodeLines(format, product.table, new Turns().each(lines()), `Specular ${VERSION}`);
    await (output ? writeOutputFile(output, chunks) : writeToStdout(chunks));
  } finally {
    scratch.close();
  }
}
