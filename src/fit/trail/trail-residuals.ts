import { doubles } from '../../dsp/slab.js';
import { clamp, type LeastSquaresProblem } from '../../dsp/statistics/least-squares.js';
import { workbench } from '../../dsp/workbench.js';
import { addScaled, type Series } from '../series.js';
import { writeBend, type Bend } from './phase-bend.js';
import { writeHump, type Hump } from './trail-model.js';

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
  /** Does to a model, in place, what the cleaning did to the samples. */
  filter?: ((shape: Series) => Series) | undefined;
}

/** One hump as the fit last saw it. Its series lie on the workbench. */
interface Shape {
  hump: Hump;
  straight: Series;
  /** Bent, cleaned and weighted like the samples. */
  seen: Series;
  energy: number;
}

/**
 * What one or two humps leave of some samples, followed by how far they are from the usual. The parameters are those of
 * each hump, and then any drift and swing. The humps' amplitudes are linear, and are solved for at each step.
 */
export class TrailResiduals implements LeastSquaresProblem {
  readonly size: number;
  readonly steps: number[] = [];
  /** Of the samples with no hump taken out. */
  readonly measuredChiSquare: number;
  private readonly kernels = workbench().kernels;
  private readonly scales: Float64Array;
  private readonly measured: Series;
  private readonly shapes: Shape[] = [];
  private readonly bend: Bend = { drift: NaN, swing: NaN };
  private readonly turns: Series;
  /** Each hump's amplitude, and then room for the overlap of the two. */
  private readonly amplitudes: Series;

  constructor(
    private readonly data: TrailData,
    private readonly first: number,
    private readonly count: number,
    private readonly form: { humps: number; oneTrail: boolean; bends: boolean },
  ) {
    const bench = workbench();
    const scales = (this.scales = bench.take(count));
    // Complex noise of power 1 has a variance of a half in each part.
    for (let n = 0; n < count; n++) scales[n] = Math.sqrt(2 * data.weights[first + n]);
    this.measured = bench.hold(data.beam.subarray(2 * first, 2 * (first + count)));
    const measured = this.measured.byteOffset;
    this.kernels.scaleSeries(measured, measured, scales.byteOffset, count);
    this.measuredChiSquare = this.kernels.innerProduct(measured, measured, 2 * count);
    this.turns = bench.take(2 * count);
    this.amplitudes = bench.take(6);
    for (let index = 0; index < form.humps; index++) {
      const hump = { onset: NaN, fresnelRate: NaN, decayTime: NaN, cyclesPerSample: NaN };
      this.shapes.push({ hump, straight: bench.take(2 * count), seen: bench.take(2 * count), energy: NaN });
      this.steps.push(...HUMP_STEPS);
    }
    if (form.bends) this.steps.push(BEND_STEP * data.usualBend.drift, BEND_STEP * data.usualBend.swing);
    this.size = 2 * (count + form.humps + Number(form.oneTrail) + Number(form.bends));
  }

  /** A second meteor does not share the first one's bend. */
  bends(index: number): boolean {
    return this.form.bends && (index === 0 || this.form.oneTrail);
  }

  residuals(parameters: Float64Array, out: Float64Array): void {
    const { data, shapes, count } = this;
    this.solveAmplitudes(parameters);
    let at = 2 * count;
    for (let index = 0; index < shapes.length; index++) {
      const from = index === 0 ? this.measured : out;
      const amplitude = this.amplitudes.byteOffset + 16 * index;
      this.kernels.subtractSeries(out.byteOffset, from.byteOffset, amplitude, shapes[index].seen.byteOffset, count);
      out[at++] = (parameters[HUMP_PARAMETERS * index + 1] - Math.log(data.usualFresnelRate)) / LOG_RATE_SPREAD;
      out[at++] = (parameters[HUMP_PARAMETERS * index + 2] - Math.log(data.usualDecayTime)) / LOG_DECAY_SPREAD;
    }
    if (this.form.bends) {
      out[at++] = this.bend.drift / data.usualBend.drift;
      out[at++] = this.bend.swing / data.usualBend.swing;
    }
    if (!this.form.oneTrail) return;
    out[at++] = (parameters[HUMP_PARAMETERS + 2] - parameters[2]) / HUMP_LOG_DECAY_SPREAD;
    out[at] = ((parameters[HUMP_PARAMETERS + 3] - parameters[3]) * data.sampleRateHz) / HUMP_DOPPLER_SPREAD_HZ;
  }

  /** Writes the shapes that the parameters have changed, and finds the complex amplitudes with which they fit best. */
  solveAmplitudes(parameters: Float64Array): void {
    const { shapes, amplitudes, kernels, count } = this;
    const { onset, decayTime } = shapes[0].hump;
    let bentAnew = false;
    for (let index = 0; index < shapes.length; index++) {
      const changed = this.setHump(shapes[index], parameters, HUMP_PARAMETERS * index);
      if (index === 0 && this.form.bends) {
        bentAnew = this.setBend(parameters, onset !== shapes[0].hump.onset || decayTime !== shapes[0].hump.decayTime);
      }
      if (changed || (bentAnew && this.bends(index))) this.see(shapes[index], this.bends(index));
      kernels.overlap(
        amplitudes.byteOffset + 16 * index,
        shapes[index].seen.byteOffset,
        this.measured.byteOffset,
        count,
      );
    }
    const firstEnergy = shapes[0].energy || 1;
    if (shapes.length > 1) {
      kernels.overlap(amplitudes.byteOffset + 32, shapes[0].seen.byteOffset, shapes[1].seen.byteOffset, count);
      const crossRe = amplitudes[4];
      const crossIm = amplitudes[5];
      const own = shapes[1].energy * (1 + 1e-6) - (crossRe ** 2 + crossIm ** 2) / firstEnergy || 1;
      amplitudes[2] = (amplitudes[2] - (crossRe * amplitudes[0] + crossIm * amplitudes[1]) / firstEnergy) / own;
      amplitudes[3] = (amplitudes[3] - (crossRe * amplitudes[1] - crossIm * amplitudes[0]) / firstEnergy) / own;
      amplitudes[0] -= crossRe * amplitudes[2] - crossIm * amplitudes[3];
      amplitudes[1] -= crossRe * amplitudes[3] + crossIm * amplitudes[2];
    }
    amplitudes[0] /= firstEnergy;
    amplitudes[1] /= firstEnergy;
  }

  /** A hump as it was last solved, with its echo over the whole series, before any cleaning. */
  wholeHump(index: number): { hump: Hump; echo: Series; amplitude: number; energy: number } {
    const { data, shapes } = this;
    const { hump, energy } = shapes[index];
    const shape = workbench().take(data.beam.length);
    writeHump(shape, 0, hump, data.pulsesPerSample);
    if (this.bends(index)) {
      const turns = workbench().take(shape.length);
      writeBend(turns, 0, shapes[0].hump, this.bend);
      this.kernels.turnSeries(shape.byteOffset, shape.byteOffset, turns.byteOffset, shape.length / 2);
    }
    const re = this.amplitudes[2 * index];
    const im = this.amplitudes[2 * index + 1];
    const echo = doubles(shape.length);
    addScaled(echo, shape, re, im);
    return { hump, echo, amplitude: Math.sqrt(re * re + im * im), energy: ((re * re + im * im) * energy) / 2 };
  }

  /** Returns whether the hump has changed. */
  private setHump({ hump, straight }: Shape, parameters: Float64Array, at: number): boolean {
    const { weights, usualFresnelRate, pulsesPerSample } = this.data;
    const onset = Math.max(-weights.length, Math.min(weights.length, parameters[at]));
    const fresnelRate = usualFresnelRate * clamp(Math.exp(parameters[at + 1]) / usualFresnelRate, FRESNEL_RATES);
    const decayTime = clamp(Math.exp(parameters[at + 2]), DECAY_TIMES);
    const same = onset === hump.onset && fresnelRate === hump.fresnelRate && decayTime === hump.decayTime;
    if (same && parameters[at + 3] === hump.cyclesPerSample) return false;
    hump.onset = onset;
    hump.fresnelRate = fresnelRate;
    hump.decayTime = decayTime;
    hump.cyclesPerSample = parameters[at + 3];
    writeHump(straight, this.first, hump, pulsesPerSample);
    return true;
  }

  /** Returns whether the turns have changed, as they do with the first hump's onset and decay time too. */
  private setBend(parameters: Float64Array, humpMoved: boolean): boolean {
    const { bend } = this;
    const drift = parameters[parameters.length - 2];
    const swing = parameters[parameters.length - 1];
    if (!humpMoved && drift === bend.drift && swing === bend.swing) return false;
    bend.drift = drift;
    bend.swing = swing;
    writeBend(this.turns, this.first, this.shapes[0].hump, bend);
    return true;
  }

  private see(shape: Shape, bends: boolean): void {
    const { kernels, count, data } = this;
    const seen = shape.seen.byteOffset;
    if (bends) kernels.turnSeries(seen, shape.straight.byteOffset, this.turns.byteOffset, count);
    else if (data.filter) shape.seen.set(shape.straight);
    data.filter?.(shape.seen);
    kernels.scaleSeries(seen, bends || data.filter ? seen : shape.straight.byteOffset, this.scales.byteOffset, count);
    shape.energy = kernels.innerProduct(seen, seen, 2 * count);
  }
}
