import { Command } from 'commander';
import { tideTable } from '../../formats/winds/tables.js';
import { TIDE_WINDOW_DAYS } from '../../radar/wind.js';
import { MIN_TIDE_ECHOES } from '../../winds/tide-fit.js';
import { HOUR_S } from '../../winds/tide-hours.js';
import { DEFAULT_TIDES, MAX_TIDE_ERROR_MPS, TideSolver } from '../../winds/tides.js';
import { examples, integerOption } from '../options.js';
import { addProductOptions, writeProduct, type ProductOptions } from '../wind-products.js';

function remarksOf({ absent }: TideSolver, nothing: boolean): (string | false)[] {
  return [
    absent.gaps > 0 &&
      `${absent.gaps} tides are absent, because the echoes of their window and height cover too few hours of the day ` +
        'to tell the periods apart. That takes about 16 of the 24.',
    nothing &&
      absent.fewEchoes > 0 &&
      `A height needs ${MIN_TIDE_ECHOES} echoes in a window, at many hours of the day. ` +
        'Try more files, or a larger --window-days or --height-step-m.',
    nothing &&
      absent.largeError > 0 &&
      `${absent.largeError} tides are uncertain by over ${MAX_TIDE_ERROR_MPS} m/s: the echoes are few, or lie along one line.`,
  ];
}

function writeTides(paths: string[], options: ProductOptions & { windowDays: number }): Promise<void> {
  const solver = new TideSolver(options);
  return writeProduct(paths, options, {
    name: 'tide',
    table: tideTable(options),
    sizes: { stepS: HOUR_S, heightStepM: options.heightStepM },
    solve: (hours) => solver.tides(hours, options.from),
    remarks: (nothing) => remarksOf(solver, nothing),
  });
}

export const command = new Command('tides')
  .summary('fit the tides of 24, 12 and 8 hours')
  .description(
    'Fits the tides of 24, 12 and 8 hours, and the mean wind, to the echoes of each window of days and each height. ' +
      'The first window starts on the UTC day of --from, or else on that of the first echo.',
  )
  .option(
    '--window-days <days>',
    'the length of a window',
    integerOption(1, TIDE_WINDOW_DAYS.most),
    DEFAULT_TIDES.windowDays,
  )
  .addHelpText(
    'after',
    examples(
      'specular tides mp202401*.mpd',
      'specular tides mp202401*.mpd --window-days 1 --output tides.csv',
      'specular tides --data /var/lib/specular --from 2024-01-01 --to 2024-02-01 --window-days 31 --output january.nc',
    ),
  )
  .action(writeTides);
addProductOptions(command);
