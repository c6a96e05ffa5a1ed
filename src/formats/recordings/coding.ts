import type { PulseRun } from '../../radar/pulse.js';
import { valuesPerPulse, type Link, type Radar } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
import type { Coding } from './recording.js';

/** Long enough for a few strong meteors on a real sky, and short enough to cost little. */
const LOOK_S = 30;
/** A meteor's phase holds for this long, so pulses are summed over it. */
const BLOCK_S = 0.01;
/** What a gate held this many blocks ago is taken off, and with it the DC offset, clutter and a direct wave. */
const HISTORY_BLOCKS = 25;
/** Peak power over the median gate's, for an echo's shape to be clear of the noise. */
const STRONG = 20;
/** A spike is in one block; an echo keeps its shape for at least this many. */
const LASTING_BLOCKS = 3;
/** One shape wins when it has this many blocks more than four times the other's. */
const WINNING_LEAD = 5;
/** With this many values, the correlation that Barker decoding leaves stands about 50 standard errors out. */
const NOISE_VALUES = 100_000;

/** Whether there is anything to decode. */
export function isCoded(link: Link): boolean {
  const { plain, length } = waveformOf(link);
  return !plain || length > (link.samplesPerChip ?? 1);
}

/** The radar as it is for samples that its receiver has decoded: one channel an antenna, and no waveform left. */
export function alreadyDecoded({ receiver, link: coded }: Radar): Radar {
  const link = structuredClone({ ...coded, code: [1] });
  for (const key of ['codes', 'codeOffset', 'samplesPerChip'] as const) delete link[key];
  delete link.transmitter?.antennas;
  return { receiver, link };
}

/**
 * Tells whether samples still hold the link's code. Decoding gives noise the code's autocorrelation across
 * gates. Where the noise is white, strong echoes tell: decoding sharpens a coded one and smears a decoded one.
 * That holds for one binary code, in pulses, with one gate a chip. Of other waveforms it cannot tell.
 */
export function tellCoding(runs: Iterable<PulseRun>, radar: Radar): Coding | 'unknown' {
  const { code, gates, prfHz } = radar.link;
  const { plain, length } = waveformOf(radar.link);
  if (!plain || length !== code.length) return 'unknown';
  const values = valuesPerPulse(radar);
  const blockPulses = Math.max(1, Math.round(BLOCK_S * prfHz));
  const noise = new NoiseCorrelation(code, values / gates);
  const history: Float32Array[] = [];
  const votes = { coded: 0, decoded: 0, unknown: 0 };
  let block = new Float32Array(values);
  let [pulsesSeen, lasted] = [0, 0];
  let lastShape: Coding | 'unknown' = 'unknown';

  for (const { samples, pulses } of runs) {
    for (let at = 0; at < pulses * values; at += values) {
      for (let i = 0; i < values; i++) block[i] += samples[at + i];
      if (++pulsesSeen % blockPulses !== 0) continue;
      history.push(block);
      const earlier = history.length > HISTORY_BLOCKS ? history.shift() : undefined;
      const change = earlier?.map((value, i) => block[i] - value);
      block = new Float32Array(values);
      if (!change) continue;
      if (noise.count < NOISE_VALUES && noise.add(change) && noise.hasCodeShape()) return 'decoded';
      const shape = echoShape(change, code, gates);
      lasted = shape === lastShape ? lasted + 1 : 1;
      lastShape = shape;
      if (lasted >= LASTING_BLOCKS) votes[shape]++;
      if (votes.coded >= 4 * votes.decoded + WINNING_LEAD) return 'coded';
      if (votes.decoded >= 4 * votes.coded + WINNING_LEAD) return 'decoded';
    }
    if (pulsesSeen > LOOK_S * prfHz) break;
  }
  return noise.hasCodeShape() ? 'decoded' : 'unknown';
}

/** The correlation across gates, taken from signs alone so that echoes and lightning weigh no more than noise. */
class NoiseCorrelation {
  count = 0;
  /** The code's autocorrelation by lag. Lag 1 is left out, since a receiver's filter correlates neighbours too. */
  private readonly expected: number[];
  private agreement = 0;
  private weight = 0;

  constructor(
    code: number[],
    private readonly valuesPerGate: number,
  ) {
    const lags = code
      .slice(0, 32)
      .map((_, lag) => code.reduce((sum, chip, i) => sum + chip * (code.at(i + lag) ?? 0), 0));
    this.expected = lags.map((sum, lag) => (lag < 2 ? 0 : sum / code.length));
  }

  /** Returns whether it now has enough. */
  add(profile: Float32Array): boolean {
    for (const [lag, expected] of this.expected.entries()) {
      if (expected === 0) continue;
      for (let i = lag * this.valuesPerGate; i < profile.length; i++) {
        this.agreement += expected * Math.sign(profile[i] * profile[i - lag * this.valuesPerGate]);
        this.weight += expected ** 2;
      }
    }
    this.count += profile.length;
    return this.count >= NOISE_VALUES;
  }

  /** The scale is 1 for decoded noise and 0 for white; Gaussian signs correlate 2/π as much as the values. */
  hasCodeShape(): boolean {
    const scale = ((Math.PI / 2) * this.agreement) / this.weight;
    return scale > Math.max(0.6, (6 * (Math.PI / 2)) / Math.sqrt(this.weight));
  }
}

/** Decoding multiplies a coded echo's peak power by the code's length, and divides a decoded one's by it. */
function echoShape(profile: Float32Array, code: number[], gates: number): Coding | 'unknown' {
  const width = profile.length / gates;
  const power = new Float32Array(gates);
  for (let gate = 0, i = 0; gate < gates; gate++) {
    for (let column = 0; column < width; column++, i++) power[gate] += profile[i] ** 2;
  }
  const peak = Math.max(...power);
  const peakGate = power.indexOf(peak);
  // At either end, a coded echo may show only one chip.
  if (peakGate < code.length || peakGate > gates - code.length) return 'unknown';
  const floor = STRONG * power.sort()[gates >> 1];
  if (peak * code.length <= floor) return 'unknown';

  let decodedPeak = 0;
  for (let gate = peakGate - code.length + 1; gate <= peakGate; gate++) {
    let sum = 0;
    for (let column = 0; column < width; column++) {
      sum += code.reduce((total, chip, i) => total + chip * profile[(gate + i) * width + column], 0) ** 2;
    }
    decodedPeak = Math.max(decodedPeak, sum / code.length);
  }
  const margin = Math.sqrt(code.length);
  if (decodedPeak > floor && decodedPeak > margin * peak) return 'coded';
  return peak > floor && peak > margin * decodedPeak ? 'decoded' : 'unknown';
}
