import { Command, InvalidArgumentError } from 'commander';
import { windTable } from '../../formats/winds/tables.js';
import { InputError } from '../../radar/errors.js';
import type { Centre } from '../../radar/wind.js';
import { parseCentre } from '../../winds/centre.js';
import { MAX_DISTANCE_M } from '../../winds/gradients.js';
import { MAX_ERROR_MPS, UNIFORM_WIND, minEchoes } from '../../winds/wind-fit.js';
import { DEFAULT_WINDS, WindSolver } from '../../winds/winds.js';
import { examples, integerOption } from '../options.js';
import { addProductOptions, writeProduct, type ProductOptions } from '../wind-products.js';

type Options = ProductOptions & { stepS: number; smoothing: boolean; gradients?: boolean; centre?: Centre };

function centreOption(text: string): Centre {
  const centre = parseCentre(text);
  if (!centre) throw new InvalidArgumentError('Expected a latitude and a longitude in degrees, such as 53.7,12.4.');
  return centre;
}

function remarksOf({ absent, linear }: WindSolver, nothing: boolean): (string | false)[] {
  const { unplaced = 0, distant = 0 } = linear?.leftOut ?? {};
  const centre = `${linear?.centre.latitudeDeg},${linear?.centre.longitudeDeg}`;
  const always = [
    unplaced > 0 && `${unplaced} of the echoes have no latitude and longitude, which gradients need.`,
    distant > 0 &&
      `${distant} of the echoes lie over ${MAX_DISTANCE_M / 1000} km from the centre at ${centre} (latitude, longitude), ` +
        'and were left out. Choose with --centre or --station.',
    linear?.told.vorticities === 0 &&
      linear.told.winds > 0 &&
      'The vorticity is absent: it takes enough echoes from links whose middles lie apart.',
  ];
  if (!nothing) return always;
  return [
    ...always,
    absent.fewEchoes > 0 &&
      `A bin needs ${minEchoes(linear ?? UNIFORM_WIND)} echoes from different sides. ` +
        'Try a larger --step-s or --height-step-m.',
    absent.oneDirection > 0 &&
      `In ${absent.oneDirection} of the bins, the echoes lie along one line or near the zenith.`,
    absent.largeError > 0 && `In ${absent.largeError} of the bins, the wind is uncertain by over ${MAX_ERROR_MPS} m/s.`,
  ];
}

async function writeWinds(paths: string[], options: Options): Promise<void> {
  if (options.centre && !options.gradients) throw new InputError('--centre needs --gradients');
  let solver: WindSolver;
  await writeProduct(paths, options, {
    name: 'wind',
    table: windTable(options),
    sizes: options,
    solve(steps, echoes) {
      const centre = options.gradients ? (options.centre ?? echoes.centre()) : undefined;
      if (options.gradients && !centre && echoes.counts.usable > 0) {
        throw new InputError(
          '--gradients needs the latitudeDeg and longitudeDeg of the echoes, or --config to place them by their angles',
        );
      }
      solver = new WindSolver({ ...options, centre });
      return solver.winds(steps);
    },
    remarks: (nothing) => remarksOf(solver, nothing),
  });
}

export const command = new Command('winds')
  .summary('solve winds, and their gradients, by time and height')
  .description('Solves the mean east and north wind by time and height from all links together.')
  .option('--step-s <seconds>', 'the duration of a bin', integerOption(60), DEFAULT_WINDS.stepS)
  .option('--no-smoothing', 'keep the heights independent of each other, at the price of larger errors')
  .option('--gradients', 'add the horizontal gradients, the divergence and the vorticity')
  .option('--centre <lat,lon>', 'where the wind is given with --gradients (default: amid the links)', centreOption)
  .addHelpText(
    'after',
    examples(
      'specular winds echoes.jsonl',
      'specular winds mp202401*.mpd --step-s 7200 --height-step-m 3000 --output winds.nc',
      'specular winds --data /var/lib/specular --from 2024-01-31 --gradients --centre 53.7,12.4 --format csv',
      'specular process scene.sigmf-meta | specular winds -',
    ),
  )
  .action(writeWinds);
addProductOptions(command);
