import { SPEED_OF_LIGHT_MPS, antennaPairs } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
import type { Vector } from '../../radar/wgs84.js';
import { times } from '../complex.js';
import { NormalNoise } from '../normal-noise.js';
import type { Random } from '../random.js';
import type { Trace, Weights } from '../senders.js';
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
  traces: Trace[];
  members: { dopplerHz: number; phasors: Float64Array }[];
  /** [sender][listener][I, Q], at the newest knot and at the one before. */
  now: Float64Array;
  before: Float64Array;
}

function isHeard({ weights }: Trace): boolean {
  return weights.flat().some(({ re, im }) => re.some(Boolean) || im?.some(Boolean));
}

function cellsOf(stage: Stage, scatterers: Scatterer[], snrDb: number, random: Random): Cell[] {
  const { radar } = stage;
  const stepM = (SPEED_OF_LIGHT_MPS * radar.link.gateSpacingS) / 2;
  const groups = new Map<number, Scatterer[]>();
  for (const each of scatterers) {
    const step = Math.round(each.pathM / stepM);
    groups.set(step, [...(groups.get(step) ?? []), each]);
  }
  const powerAt = (step: number): number => (groups.get(step) ?? []).reduce((sum, { power }) => sum + power, 0);
  // A matched filter passes half the amplitude of what lies half a gate away.
  const strongest = Math.max(...[...groups.keys()].map((at) => powerAt(at) + (powerAt(at - 1) + powerAt(at + 1)) / 4));
  const values = 2 * antennaPairs(radar);
  const cells = [...groups].map(([step, group]) => ({
    traces: stage.senders.traces(step * stepM).filter(isHeard),
    members: group.map(({ direction, pathM, power, dopplerHz }) => {
      const amplitude = amplitudeOf(snrDb) * Math.sqrt(power / strongest);
      const { senders = [[1, 0]], listeners } = stage.steering(
        direction,
        pathM,
        stage.listeners.drawPolarization(random),
      );
      const phasors = senders.flatMap((sent) =>
        listeners.flatMap((heard) => times(times(sent, heard), [amplitude, 0])),
      );
      return { dopplerHz, phasors: Float64Array.from(phasors) };
    }),
    now: new Float64Array(values),
    before: new Float64Array(values),
  }));
  return cells.filter(({ traces }) => traces.length > 0);
}

/** Adds one sender's code, times a voltage, to every `stride`th pair of values from `at` on. */
function addCode(field: Float64Array, at: number, stride: number, { re, im }: Weights, i: number, q: number): void {
  for (let gate = 0, to = at; gate < re.length; gate++, to += stride) {
    field[to] += re[gate] * i;
    field[to + 1] += re[gate] * q;
  }
  if (im) addCode(field, at, stride, { re: im, im: undefined }, -q, i);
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
  /** The field at the knots on either side of the present pulse, for each pulse of the cycle of codes. */
  private earlier: Float64Array[];
  private later: Float64Array[];
  private knot = -Infinity;

  constructor(
    private readonly stage: Stage,
    scatterers: Scatterer[],
    snrDb: number,
    widthHz: number,
    random: Random,
  ) {
    const { sentHz, values } = stage.field;
    this.cells = cellsOf(stage, scatterers, snrDb, random);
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
    const gates = this.cells.flatMap(({ traces }) =>
      traces.flatMap(({ firstGate, gates }) => [firstGate, firstGate + gates - 1]),
    );
    const stride = 2 * stage.radar.receiver.antennas.length;
    this.from = stride * gates.reduce((a, b) => Math.min(a, b), stage.radar.link.gates);
    this.to = stride * (gates.reduce((a, b) => Math.max(a, b), -1) + 1);
    this.earlier = Array.from({ length: waveformOf(stage.radar.link).cycle }, () => new Float64Array(values.length));
    this.later = this.earlier.map((each) => each.slice());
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
    const { from, to } = this;
    const turn = this.stage.field.turn(this.later.length);
    const [earlier, later] = [this.earlier[turn], this.later[turn]];
    const { link } = this.stage.radar;
    // A continuous wave's echo goes on changing from gate to gate.
    const stride = waveformOf(link).continuous ? values.length / link.gates : values.length;
    const step = (level * stride) / (values.length * this.pulsesPerKnot);
    for (let at = from, ofEarlier = level * (next - position); at < to; ofEarlier -= step) {
      const ofLater = level - ofEarlier;
      for (const end = Math.min(to, at + stride); at < end; at++)
        values[at] += ofEarlier * earlier[at] + ofLater * later[at];
    }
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
    const { states, pulsesPerKnot } = this;
    const timeS = (++this.knot * pulsesPerKnot) / this.stage.field.sentHz;
    this.fade(this.pole);
    for (const field of this.later) field.fill(0, this.from, this.to);
    let output = POLES - 1;
    for (const cell of this.cells) {
      const { members, now, before } = cell;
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
      this.addCell(cell);
    }
  }

  private addCell({ traces, now, before }: Cell): void {
    const { later } = this;
    const { receiver, link } = this.stage.radar;
    const stride = 2 * receiver.antennas.length;
    const newest = traces[traces.length - 1].pulsesAgo;
    const { continuous } = waveformOf(link);
    for (const { firstGate, weights, pulsesAgo } of traces) {
      // The end of a pulse's code that has run on from the pulse before carries that pulse's voltage.
      const ofBefore = continuous ? 0 : (pulsesAgo - newest) / this.pulsesPerKnot;
      for (let turn = 0; turn < later.length; turn++) {
        for (let at = 0; at < now.length; at += 2) {
          const code = weights[Math.floor(at / stride)].at((turn - pulsesAgo) % later.length)!;
          const i = now[at] + ofBefore * (before[at] - now[at]);
          const q = now[at + 1] + ofBefore * (before[at + 1] - now[at + 1]);
          addCode(later[turn], firstGate * stride + (at % stride), stride, code, i, q);
        }
      }
    }
  }
}

/** The shortest and the longest path among some scatterers. */
export function pathSpanOf(scatterers: Scatterer[]): [number, number] {
  const pathsM = scatterers.map(({ pathM }) => pathM);
  return [Math.min(...pathsM), Math.max(...pathsM)];
}
