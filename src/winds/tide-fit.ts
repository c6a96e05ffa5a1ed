import { median } from '../dsp/statistics/median.js';
import { ANY_WIND_MPS, ECHOES_PER_UNKNOWN, Equations, fitRobustly, type Work } from './robust-fit.js';
import { ROW, ROW_NUMBERS, TIDE_UNKNOWNS, type TideBin } from './tide-hours.js';
import { solveAmongWaves, type Estimate } from './tide-waves.js';

export const MIN_TIDE_ECHOES = ECHOES_PER_UNKNOWN * TIDE_UNKNOWNS;
/** This many reduced bins give the size of the gusts to a tenth. With fewer, the fit of the window finds it. */
const MIN_GUST_BINS = 20;
const PRIORS_MPS = Array<number>(TIDE_UNKNOWNS).fill(ANY_WIND_MPS);

/** The mean wind and the tides of one window and height. */
export interface TideFit extends Estimate {
  heightM: number;
  /** The hours that hold an echo which is no outlier. */
  hoursUs: number[];
  echoes: number;
  outliers: number;
}

function rowCount({ rows }: TideBin): number {
  return rows.length / ROW_NUMBERS;
}

export function sumOver(bins: TideBin[], of: (bin: TideBin) => number): number {
  return bins.reduce((sum, bin) => sum + of(bin), 0);
}

/** The equations of one height. Single echoes get the gusts of the reduced bins, so that all rows scatter by waves alone. */
function equationsOf(bins: TideBin[], gustMps: number): Equations {
  const equations = new Equations(sumOver(bins, rowCount), PRIORS_MPS);
  let row = 0;
  for (const { rows, scatterMps } of bins) {
    for (let at = 0; at < rows.length; at += ROW_NUMBERS) {
      const share = rows[at + ROW.gustShare];
      const variance = rows[at + ROW.errorVariance] + (scatterMps === undefined ? share * gustMps ** 2 : 0);
      equations.set(row++, rows.subarray(at, at + TIDE_UNKNOWNS), rows[at + ROW.velocity], variance, share);
    }
  }
  return equations;
}

/** Counts the echoes behind the rows that the fit of the window kept. */
function countKept(bins: TideBin[], weights: Float64Array): Pick<TideFit, 'hoursUs' | 'echoes' | 'outliers'> {
  const hoursUs: number[] = [];
  let [row, echoes] = [0, 0];
  for (const bin of bins) {
    const keptRows = weights.subarray(row, (row += rowCount(bin))).filter((weight) => weight > 0).length;
    if (keptRows > 0) hoursUs.push(bin.startUs);
    echoes += Math.round((bin.echoes * keptRows) / rowCount(bin));
  }
  return { hoursUs, echoes, outliers: sumOver(bins, (bin) => bin.echoes + bin.outliers) - echoes };
}

/** Fits each height of a window that has enough echoes. The bins of a height are in the order of time. */
export function* fitTides(heights: TideBin[][]): Work<TideFit[]> {
  const scatters = Float64Array.from(heights.flatMap((bins) => bins.flatMap(({ scatterMps }) => scatterMps ?? [])));
  const gustMps = scatters.length >= MIN_GUST_BINS ? median(scatters) : 0;
  const tried = heights.filter(
    (bins) => sumOver(bins, ({ echoes }) => echoes) >= MIN_TIDE_ECHOES && sumOver(bins, rowCount) > TIDE_UNKNOWNS,
  );
  const allEquations = tried.map((bins) => equationsOf(bins, gustMps));
  const fits: TideFit[] = [];
  for (const [index, { weights, scatterMps }] of (yield* fitRobustly(allEquations)).entries()) {
    const [bins, equations] = [tried[index], allEquations[index]];
    // Where the gusts are known, the scatter is that of the waves, and those are now fitted and no longer weighed in.
    const withoutWaves = (weight: number, row: number): number =>
      (weight * equations.variance(row, scatterMps)) / equations.errorVariances[row];
    const hours = bins.map((bin) => ({ startUs: bin.startUs, rows: rowCount(bin) }));
    const estimate = yield* solveAmongWaves(equations, gustMps > 0 ? weights.map(withoutWaves) : weights, hours);
    const counts = countKept(bins, weights);
    if (counts.echoes >= MIN_TIDE_ECHOES) fits.push({ heightM: bins[0].heightM, ...estimate, ...counts });
  }
  return fits;
}
