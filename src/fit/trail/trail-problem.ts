import type { LeastSquaresProblem } from '../../dsp/statistics/least-squares.js';
import { workbench } from '../../dsp/workbench.js';
import type { Complex, Series } from '../series.js';
import { modelAddress, substepsOf, type Bend, type Hump } from './trail-model.js';

/** Derived: meteoroids of 15 to 70 km/s at usual ranges are within this of the usual Fresnel rate, in its logarithm. */
const LOG_RATE_SPREAD = 0.6;
/** Limit: so wide that it only keeps the fit of a very weak echo from running away. */
const LOG_DECAY_SPREAD = 2;
/** Tuned on simulated skies: two humps of one trail have nearly the same wind and the same air. */
const HUMP_LOG_DECAY_SPREAD = 0.15;
const HUMP_DOPPLER_SPREAD_HZ = 0.2;
/** Limit: the range in which the model can be computed, in multiples of the usual value, and in samples. */
const FRESNEL_RATES = { least: 0.1, most: 16 };
const DECAY_TIMES = { least: 0.2, most: 50_000 };
/** Limit: steps for the derivatives by a hump's parameters, and by a bend as a share of the usual one. */
const HUMP_STEPS = [1e-4, 1e-4, 1e-4, 1e-6];
const BEND_STEP = 1e-4;
/** Derived: a hump's onset, the logarithms of its Fresnel rate and decay time, and its Doppler shift. */
export const HUMP_PARAMETERS = 4;
/** Derived: the fields of the kernel's `Trail`, and of each `Shape` after it. */
const FIELDS = { trail: 24, shape: 11 };

/** A series in units of its noise, and what is usual for a trail in it. */
export interface TrailData {
  beam: Series;
  weights: Float64Array;
  sampleRateHz: number;
  pulsesPerSample: number;
  usualFresnelRate: number;
  usualDecayTime: number;
  /** The standard deviations of a bend. */
  usualBend: Bend;
  /** The sections of the filter that the cleaning passed a share of the samples through. */
  highPass?: { taps: Float64Array; share: number } | undefined;
}

/** What is fitted. `oneTrail` ties a second hump to the first; otherwise it is another meteor, and does not bend. */
export interface TrailForm {
  humps: number;
  oneTrail: boolean;
  bends: boolean;
}

/** A hump with the amplitude that fits best, and its energy over the noise. */
export interface SolvedHump extends Hump {
  voltage: Complex;
  energy: number;
}

/**
 * What one or two humps leave of some samples, followed by how far they are from the usual. The parameters are those of
 * each hump, and then any drift and swing. The humps' amplitudes are linear, and are solved for at each step.
 * It lies on the workbench, and lasts until the end of the work.
 */
export class TrailProblem implements LeastSquaresProblem {
  readonly size: number;
  readonly steps: number[];
  readonly residuals: number;
  /** Of the samples with no hump taken out. */
  readonly measuredChiSquare: number;
  /** How many humps, from the first on, share the bend. */
  readonly bentHumps: number;

  constructor(
    data: TrailData,
    first: number,
    count: number,
    private readonly form: TrailForm,
  ) {
    const bench = workbench();
    const { usualFresnelRate, usualBend, highPass } = data;
    this.bentHumps = !form.bends ? 0 : form.oneTrail ? form.humps : 1;
    this.steps = HUMP_STEPS.concat(form.humps > 1 ? HUMP_STEPS : []);
    if (form.bends) this.steps.push(BEND_STEP * usualBend.drift, BEND_STEP * usualBend.swing);
    const priors = priorsOf(data, form);
    this.size = 2 * count + priors.length / 4;
    const series = (): number => bench.reserve(2 * count);
    // prettier-ignore
    const fields = [
      NaN, NaN, 0, 0, modelAddress(), substepsOf(data.pulsesPerSample),
      first, count, bench.place(data.beam.subarray(2 * first, 2 * (first + count))),
      bench.place(data.weights.subarray(first, first + count)), series(), highPass ? series() : 0,
      form.humps, this.bentHumps,
      data.weights.length, usualFresnelRate * FRESNEL_RATES.least, usualFresnelRate * FRESNEL_RATES.most,
      DECAY_TIMES.least, DECAY_TIMES.most,
      highPass ? bench.place(highPass.taps) : 0, highPass ? highPass.taps.length / 4 : 0, highPass ? highPass.share : 0,
      bench.place(priors), priors.length / 4,
    ];
    for (let hump = 0; hump < form.humps; hump++) fields.push(NaN, NaN, NaN, NaN, 0, 0, 0, 0, 0, series(), series());
    this.residuals = bench.place(fields);
    this.measuredChiSquare = bench.kernels.weighSamples(this.residuals);
  }

  /** The humps that some parameters stand for. */
  solve(parameters: Float64Array): SolvedHump[] {
    const bench = workbench();
    const { values } = bench;
    bench.kernels.solveAmplitudes(this.residuals, bench.place(parameters));
    const humps: SolvedHump[] = [];
    for (let at = (this.residuals >> 3) + FIELDS.trail; humps.length < this.form.humps; at += FIELDS.shape) {
      const voltage = { re: values[at + 4], im: values[at + 5] };
      humps.push({
        onset: values[at],
        fresnelRate: values[at + 1],
        decayTime: values[at + 2],
        cyclesPerSample: values[at + 3],
        voltage,
        energy: ((voltage.re ** 2 + voltage.im ** 2) * values[at + 6]) / 2,
      });
    }
    return humps;
  }
}

/** [prior][parameter, one that is taken off it or -1, usual value, standard deviation] */
function priorsOf(data: TrailData, { humps, oneTrail, bends }: TrailForm): number[] {
  const priors: number[] = [];
  const bend = HUMP_PARAMETERS * humps;
  for (let at = 0; at < bend; at += HUMP_PARAMETERS) {
    priors.push(at + 1, -1, Math.log(data.usualFresnelRate), LOG_RATE_SPREAD);
    priors.push(at + 2, -1, Math.log(data.usualDecayTime), LOG_DECAY_SPREAD);
  }
  if (bends) priors.push(bend, -1, 0, data.usualBend.drift, bend + 1, -1, 0, data.usualBend.swing);
  if (oneTrail) {
    priors.push(HUMP_PARAMETERS + 2, 2, 0, HUMP_LOG_DECAY_SPREAD);
    priors.push(HUMP_PARAMETERS + 3, 3, 0, HUMP_DOPPLER_SPREAD_HZ / data.sampleRateHz);
  }
  return priors;
}
