import { SPEED_OF_LIGHT_MPS } from '../../radar/station.js';
import type { Vector } from '../../radar/wgs84.js';
import { NormalNoise } from '../normal-noise.js';
import { times, type Tap } from '../pulse-field.js';
import type { Random } from '../random.js';
import { amplitudeOf, type Stage } from '../stage.js';

/** One patch of a target that is spread out. It fades like Gaussian noise, whatever the others do. */
export interface Scatterer {
  pathM: number;
  direction: Vector;
  /** Relative to the others. */
  power: number;
  dopplerHz: number;
}

/** Fading is white noise through this many one-pole filters, so the skirts of its spectrum fall by 24 dB an octave. */
const POLES = 4;
/** The rms width of that spectrum, over the corner frequency of one pole. */
const WIDTH_SHARE = 1 / Math.sqrt(2 * POLES - 3);
/** Straight lines between knots leave images. They are kept this far below the noise, where no detector finds them. */
const IMAGE_DB = -35;
const LEAST_KNOTS_A_CYCLE = 16;
/** The filters are run in with a pole no slower than this, which forgets their start within so many steps. */
const RUN_IN = { pole: 0.9, steps: 120 };

/** The input, for each of I and Q, that gives the filters' output a power of 1. */
function driveOf(pole: number): number {
  const x = pole ** 2;
  // The sum of the squared impulse response of four poles, in closed form.
  const energy = ((1 - pole) ** (2 * POLES) * (1 + 9 * x + 9 * x ** 2 + x ** 3)) / (1 - x) ** (2 * POLES - 1);
  return Math.sqrt(0.5 / energy);
}

/** The scatterers that share a path, to within half a gate. */
interface Cell {
  taps: Tap[];
  members: { dopplerHz: number; phasors: Float64Array }[];
  /** [channel][I, Q], at the newest knot and at the one before. */
  now: Float64Array;
  before: Float64Array;
}

function cellsOf({ radar, field }: Stage, scatterers: Scatterer[], snrDb: number): Cell[] {
  const stepM = (SPEED_OF_LIGHT_MPS * radar.link.gateSpacingS) / 2;
  const groups = new Map<number, Scatterer[]>();
  for (const each of scatterers) {
    const step = Math.round(each.pathM / stepM);
    groups.set(step, [...(groups.get(step) ?? []), each]);
  }
  const powerAt = (step: number): number => (groups.get(step) ?? []).reduce((sum, { power }) => sum + power, 0);
  // A matched filter passes half the amplitude of what lies half a gate away.
  const strongest = Math.max(...[...groups.keys()].map((at) => powerAt(at) + (powerAt(at - 1) + powerAt(at + 1)) / 4));
  const values = 2 * radar.receiver.antennas.length;
  const cells = [...groups].map(([step, group]) => ({
    taps: field.taps(step * stepM).filter(({ weight }) => weight !== 0),
    members: group.map(({ direction, power, dopplerHz }) => {
      const amplitude = amplitudeOf(snrDb) * Math.sqrt(power / strongest);
      const phasors = field.steering(direction).flatMap((phasor) => times(phasor, [amplitude, 0]));
      return { dopplerHz, phasors: Float64Array.from(phasors) };
    }),
    now: new Float64Array(values),
    before: new Float64Array(values),
  }));
  return cells.filter(({ taps }) => taps.length > 0);
}

/**
 * The echo of many scatterers, whose strongest gate has a mean of `snrDb`, and whose spectra have an rms of `widthHz`.
 * It is worked out only as often as it changes, at knots, and the pulses between two knots are interpolated.
 */
export class Scatter {
  private readonly cells: Cell[];
  private readonly pulsesPerKnot: number;
  private readonly pole: number;
  private readonly noise: NormalNoise;
  /** [scatterer][I, Q][pole] */
  private readonly states: Float64Array;
  /** Where in the field the gates that it reaches begin and end. */
  private readonly from: number;
  private readonly to: number;
  /** The field at the knots on either side of the present pulse. */
  private earlier: Float64Array;
  private later: Float64Array;
  private knot = -Infinity;

  constructor(
    private readonly stage: Stage,
    scatterers: Scatterer[],
    snrDb: number,
    widthHz: number,
    random: Random,
  ) {
    const { sentHz, values } = stage.field;
    this.cells = cellsOf(stage, scatterers, snrDb);
    // A width of zero would never run in, and one of a thousandth of a hertz is as good as none.
    const cornerHz = Math.max(widthHz, 1e-3) / WIDTH_SHARE;
    const fastestHz = Math.max(0, ...scatterers.map(({ dopplerHz }) => Math.abs(dopplerHz))) + cornerHz;
    // With `n` knots a cycle, an image has `1 / n²` of the amplitude.
    const knotsACycle = Math.max(LEAST_KNOTS_A_CYCLE, Math.sqrt(amplitudeOf(snrDb - IMAGE_DB)));
    this.pulsesPerKnot = Math.max(1, Math.floor(sentHz / (knotsACycle * fastestHz)));
    this.pole = Math.exp((-2 * Math.PI * cornerHz * this.pulsesPerKnot) / sentHz);
    const count = this.cells.reduce((sum, { members }) => sum + members.length, 0);
    this.noise = new NormalNoise(random, count);
    this.states = new Float64Array(2 * POLES * count);
    const gates = this.cells.flatMap(({ taps }) => taps.map(({ gate }) => gate));
    const stride = 2 * stage.radar.receiver.antennas.length;
    this.from = stride * gates.reduce((a, b) => Math.min(a, b), stage.radar.link.gates);
    this.to = stride * (gates.reduce((a, b) => Math.max(a, b), -1) + 1);
    this.earlier = new Float64Array(values.length);
    this.later = new Float64Array(values.length);
    for (let step = 0; step < RUN_IN.steps; step++) this.fade(Math.min(this.pole, RUN_IN.pole));
  }

  /** Adds the present pulse's echo to the field, with its amplitude scaled by `level`. */
  emit(level: number): void {
    const { timeS, sentHz, values } = this.stage.field;
    const position = Math.round(timeS * sentHz) / this.pulsesPerKnot;
    const next = Math.floor(position) + 1;
    // After a pause, three knots are enough to fill all that is remembered.
    this.knot = Math.max(this.knot, next - 3);
    while (this.knot < next) this.advance();
    const { earlier, later, from, to } = this;
    const ofEarlier = level * (next - position);
    const ofLater = level - ofEarlier;
    for (let at = from; at < to; at++) values[at] += ofEarlier * earlier[at] + ofLater * later[at];
  }

  private fade(pole: number): void {
    const { states } = this;
    const white = this.noise.draw();
    const drive = driveOf(pole);
    for (let part = 0, at = 0; part < white.length; part++) {
      let value = drive * white[part];
      for (let stage = 0; stage < POLES; stage++, at++) value = states[at] = value + pole * (states[at] - value);
    }
  }

  private advance(): void {
    [this.earlier, this.later] = [this.later, this.earlier];
    const { states, later, pulsesPerKnot } = this;
    const timeS = (++this.knot * pulsesPerKnot) / this.stage.field.sentHz;
    this.fade(this.pole);
    later.fill(0, this.from, this.to);
    let output = POLES - 1;
    for (const { taps, members, now, before } of this.cells) {
      before.set(now);
      now.fill(0);
      for (const { dopplerHz, phasors } of members) {
        const angleRad = 2 * Math.PI * ((dopplerHz * timeS) % 1);
        const cos = Math.cos(angleRad);
        const sin = Math.sin(angleRad);
        const re = states[output] * cos - states[output + POLES] * sin;
        const im = states[output] * sin + states[output + POLES] * cos;
        output += 2 * POLES;
        for (let at = 0; at < now.length; at += 2) {
          now[at] += re * phasors[at] - im * phasors[at + 1];
          now[at + 1] += re * phasors[at + 1] + im * phasors[at];
        }
      }
      const newest = taps[taps.length - 1].pulsesAgo;
      for (const { gate, weight, pulsesAgo } of taps) {
        // The end of a code that has run on from the pulse before carries that pulse's voltage.
        const ofBefore = (weight * (pulsesAgo - newest)) / pulsesPerKnot;
        const ofNow = weight - ofBefore;
        const first = gate * now.length;
        for (let at = 0; at < now.length; at++) later[first + at] += ofNow * now[at] + ofBefore * before[at];
      }
    }
  }
}

/** The shortest and the longest path among some scatterers. */
export function pathSpanOf(scatterers: Scatterer[]): [number, number] {
  const pathsM = scatterers.map(({ pathM }) => pathM);
  return [Math.min(...pathsM), Math.max(...pathsM)];
}
