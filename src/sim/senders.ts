import { LinkGeometry } from '../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS, type Radar } from '../radar/station.js';
import { chipsOf, codesOf } from '../radar/waveform.js';
import { RAD_PER_DEG, dot, norm, scale, type Vector } from '../radar/wgs84.js';
import { polar, type Complex } from './complex.js';
import { Random } from './random.js';
import type { ReceiverFilter } from './receiver-filter.js';
import type { Scene } from './scene.js';

/** One value for each gate. Binary codes have no imaginary part. */
export interface Weights {
  re: Float64Array;
  im: Float64Array | undefined;
}

/** What one transmitted pulse leaves in neighbouring gates by way of a point, for a voltage of 1 after decoding. */
export interface Trace {
  /** How many pulses before the present one it was sent. */
  pulsesAgo: number;
  firstGate: number;
  gates: number;
  /** How long after the start of its pulse the wave in the first gate was sent. */
  firstSentS: number;
  /** [sender][pulse of the cycle] */
  weights: Weights[][];
}

/** The truth about one antenna of a sending array. */
export interface SenderTruth {
  /** With the error that the radar's description does not know of. */
  phaseOffsetDeg: number;
}

/** A code with each chip repeated for its gates, and the root of its energy. */
interface SampledCode extends Weights {
  size: number;
}

function mapParts({ re, im }: Weights, change: (part: Float64Array) => Float64Array): Weights {
  return { re: change(re), im: im && change(im) };
}

/** A transmitter's antennas, and the codes that they send. */
export class Senders {
  readonly geometry: LinkGeometry;
  /** Empty unless the transmitter lists its antennas. */
  readonly truth: SenderTruth[];
  /** The gates that a code covers. */
  readonly length: number;
  /** [sender][pulse of the cycle] */
  private readonly codes: SampledCode[][];

  constructor(
    private readonly radar: Radar,
    private readonly filter: ReceiverFilter,
    { seed, flaws }: Scene,
  ) {
    const { transmitter, samplesPerChip = 1, codeOffset = 0 } = radar.link;
    this.geometry = new LinkGeometry(radar);
    this.truth = (transmitter?.antennas ?? []).map(({ phaseOffsetDeg }, index) => ({
      phaseOffsetDeg: new Random(seed, 'sender', index).normal(phaseOffsetDeg, flaws.phaseErrorDeg),
    }));
    const sampled = (chips: number[]): Float64Array =>
      Float64Array.from({ length: chips.length * samplesPerChip }, (_, at) => chips[Math.floor(at / samplesPerChip)]);
    this.codes = codesOf(radar.link).map((code) =>
      chipsOf(code).map((_, pulse, cycle) => {
        const { re, im } = cycle.at((pulse + codeOffset) % cycle.length)!;
        const energy = [...re, ...(im ?? [])].reduce((sum, part) => sum + part ** 2, 0);
        return { re: sampled(re), im: im && sampled(im), size: Math.sqrt(samplesPerChip * energy) };
      }),
    );
    this.length = this.codes[0][0].re.length;
  }

  /** Each antenna's phasor at a scatterer, which is given as the receiver sees it. Absent if there is no array. */
  steering(direction: Vector, pathM: number): Complex[] | undefined {
    return this.truth.length === 0 ? undefined : this.towards(this.geometry.departure(direction, pathM));
  }

  /** The same at the receiver itself. */
  directSteering(): Complex[] | undefined {
    const { receiver, link } = this.radar;
    if (!link.transmitter?.antennas) return undefined;
    const ray = new LinkGeometry({ receiver: { ...receiver, ...link.transmitter }, link }).toLocal(receiver);
    return this.towards(scale(ray, 1 / norm(ray)));
  }

  /** The gates that see a point. They may see an earlier pulse, or two where the code straddles the period's start. */
  traces(pathM: number): Trace[] {
    const { gates, gateSpacingS, firstGateDelayS, prfHz, integrations = 1 } = this.radar.link;
    const { filter, length } = this;
    const { reach } = filter;
    const sentHz = prfHz * integrations;
    const delayS = pathM / SPEED_OF_LIGHT_MPS - firstGateDelayS;
    const traces: Trace[] = [];
    for (let pulsesAgo = Math.floor((delayS + (length + reach) * gateSpacingS) * sentHz); ; pulsesAgo--) {
      const position = (delayS - pulsesAgo / sentHz) / gateSpacingS;
      if (position >= gates + reach) return traces;
      const first = Math.floor(position);
      const late = position - first;
      const from = Math.max(-reach, -first);
      const count = Math.min(length + reach + 1, gates - first) - from;
      if (count <= 0) continue;
      const responses: number[] = [];
      for (let lag = -reach; lag <= reach + 1; lag++) responses.push(filter.response(lag - late));
      const filtered = (chips: Float64Array, size: number): Float64Array => {
        const weights = new Float64Array(count);
        for (let gate = 0; gate < count; gate++) {
          const chip = from + gate + reach;
          const end = Math.min(responses.length, chip + 1);
          let sum = 0;
          for (let tap = Math.max(0, chip + 1 - length); tap < end; tap++) sum += responses[tap] * chips[chip - tap];
          weights[gate] = sum / size;
        }
        return weights;
      };
      const weights = this.codes.map((cycle) => cycle.map((code) => mapParts(code, (x) => filtered(x, code.size))));
      traces.push({
        pulsesAgo,
        firstGate: first + from,
        gates: count,
        firstSentS: (from - late) * gateSpacingS,
        weights,
      });
    }
  }

  /** The last chip of the present pulse, dying away with `recoveryS` over some gates. */
  ringing(firstGate: number, gates: number, recoveryS: number): Trace {
    const { gateSpacingS, firstGateDelayS } = this.radar.link;
    const last = this.length - 1;
    const tail = (chip: number, size: number): Float64Array =>
      Float64Array.from({ length: gates }, (_, gate) => {
        const delayS = firstGateDelayS + (firstGate + gate) * gateSpacingS;
        return (chip * Math.exp((last * gateSpacingS - delayS) / recoveryS)) / size;
      });
    const weights = this.codes.map((cycle) => cycle.map((code) => mapParts(code, (x) => tail(x[last], code.size))));
    return { pulsesAgo: 0, firstGate, gates, firstSentS: last * gateSpacingS, weights };
  }

  private towards(departure: Vector): Complex[] {
    return this.radar.link.transmitter!.antennas!.map(({ eastM, northM, upM }, at) => {
      const aheadRad = this.geometry.wavenumberRadPerM * dot(departure, [eastM, northM, upM]);
      return polar(1, aheadRad + this.truth[at].phaseOffsetDeg * RAD_PER_DEG);
    });
  }
}
