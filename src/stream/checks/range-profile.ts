import FFT from 'fft.js';
import { address, type Arena } from '../../dsp/arena.js';
import type { Series } from '../../fit/series.js';
import type { Chips } from '../../radar/waveform.js';
import { DcMeter } from '../dc-offset.js';
import { modulo, type PulseReader } from './pulse-reader.js';

/** Limit: a longer code is decoded more cheaply by Fourier transforms. */
const LONGEST_DIRECT_CODE = 48;
/** Derived: pulses over which a target turns by this many cycles can be added as they are, at a loss of 0.9 dB. */
const MOST_GROUP_CYCLES = 0.25;

/** A coherent sum of some pulses over all gates and listeners, as received and decoded. */
export class RangeProfile {
  /** Even a single code is summed in two turns, so that a pair of codes shows where only one is configured. */
  readonly turns: number;
  readonly senders: number;
  /** [turn][gate][listener][I, Q], with any conjugation undone. */
  readonly sums: Float32Array;
  /** [listener][gate][sender][I, Q] */
  private readonly decoded: Series;
  private readonly group: Float32Array;
  private readonly dc: DcMeter;
  /** One listener's gates of one turn, and those that the code in the last gate runs on into. */
  private readonly line: Series;
  private readonly fourier: { fft: FFT; codes: Series[][]; spectrum: Series; product: Series; out: Series } | undefined;

  constructor(
    arena: Arena,
    private readonly reader: PulseReader,
  ) {
    const { link, waveform, listeners } = reader;
    this.turns = waveform.continuous ? 1 : Math.max(waveform.cycle, 2);
    this.senders = waveform.codes.length;
    this.group = arena.floats(2 * listeners * link.gates);
    this.sums = arena.floats(this.turns * this.group.length);
    this.decoded = new Float64Array(this.senders * this.group.length);
    this.dc = new DcMeter(arena, link.gates, 2 * listeners, waveform.continuous);
    const points = 2 ** Math.ceil(Math.log2(link.gates + waveform.length));
    this.line = new Float64Array(2 * points);
    if (waveform.length <= LONGEST_DIRECT_CODE) return;
    const fft = new FFT(points);
    const room = (): Series => new Float64Array(2 * points);
    const spectrumOf = ({ re, im }: Chips): Series => {
      const [padded, spectrum] = [room(), room()];
      for (let chip = 0; chip < re.length; chip++) [padded[2 * chip], padded[2 * chip + 1]] = [re[chip], im[chip]];
      fft.transform(spectrum, padded);
      return spectrum;
    };
    const codes = waveform.codes.map((turns) => turns.map(spectrumOf));
    this.fourier = { fft, codes, spectrum: room(), product: room(), out: room() };
  }

  clear(): void {
    this.sums.fill(0);
  }

  /**
   * Adds `count` pulses, times a factor, in phase for a target with a Doppler shift of so many cycles a pulse.
   * Returns whether there were any in each group of them.
   */
  add(firstPulse: number, count: number, cyclesPerPulse: number, factor: number): boolean {
    const { reader, group, sums, turns } = this;
    const groupPulses =
      turns * Math.max(Math.floor(Math.min(MOST_GROUP_CYCLES / Math.abs(cyclesPerPulse), count) / turns), 1);
    const sign = reader.link.conjugate ? -1 : 1;
    for (let start = 0; start < count; start += groupPulses) {
      for (let first = start; first < Math.min(start + turns, count); first++) {
        let [wanted, present] = [0, 0];
        group.fill(0);
        for (let step = first; step < Math.min(start + groupPulses, count); step += turns, wanted++) {
          if (!reader.has(firstPulse + step)) continue;
          reader.rings.addTo(address(group), firstPulse + step, 0, group.length);
          present++;
        }
        if (present === 0) return false;
        const phaseRad = -2 * Math.PI * cyclesPerPulse * (first + ((wanted - 1) * turns) / 2);
        const re = ((factor * wanted) / present) * Math.cos(phaseRad);
        const im = ((factor * wanted) / present) * Math.sin(phaseRad);
        let to = reader.turnOf(firstPulse + first, turns) * group.length;
        for (let at = 0; at < group.length; at += 2, to += 2) {
          const q = sign * group[at + 1];
          sums[to] += group[at] * re - q * im;
          sums[to + 1] += group[at] * im + q * re;
        }
      }
    }
    return true;
  }

  /** Takes each channel's DC offset out of the sums, and returns that of one turn as [listener][I, Q]. */
  removeDc(): Series {
    const { sums, reader } = this;
    const planes = 2 * reader.listeners;
    const offsets = new Float64Array(planes);
    this.dc.measure(sums, offsets);
    for (let plane = 0; plane < planes; plane++) {
      for (let at = plane; at < sums.length; at += planes) sums[at] -= offsets[plane];
    }
    return offsets;
  }

  /** Decodes the sums with each sender's code. */
  decode(): void {
    const { link, waveform, listeners } = this.reader;
    this.decoded.fill(0);
    for (let listener = 0; listener < listeners; listener++) {
      for (let turn = 0; turn < waveform.cycle; turn++) {
        this.load(listener, turn);
        this.fourier?.fft.transform(this.fourier.spectrum, this.line);
        for (let sender = 0; sender < this.senders; sender++) {
          const first = 2 * (listener * link.gates * this.senders + sender);
          if (this.fourier) this.correlateSpectra(this.fourier.codes[sender][turn], first);
          else this.correlate(waveform.codes[sender][turn], first);
        }
      }
    }
  }

  /** A listener's decoded amplitudes in so many gates, as [gate][sender][I, Q]. Gates that do not exist hold 0. */
  amplitudes(listener: number, firstGate: number, gates: number): Series {
    const { link, cyclic } = this.reader;
    const width = 2 * this.senders;
    const out = new Float64Array(gates * width);
    for (let index = 0; index < gates; index++) {
      const gate = cyclic ? modulo(firstGate + index, link.gates) : firstGate + index;
      if (gate < 0 || gate >= link.gates) continue;
      const from = (listener * link.gates + gate) * width;
      for (let part = 0; part < width; part++) out[index * width + part] = this.decoded[from + part];
    }
    return out;
  }

  /** A listener's decoded power in each gate, summed over the senders. */
  powers(listener: number): Float64Array {
    const { decoded } = this;
    const powers = new Float64Array(this.reader.link.gates);
    const width = 2 * this.senders;
    for (let gate = 0, at = listener * powers.length * width; gate < powers.length; gate++) {
      for (const end = at + width; at < end; at++) powers[gate] += decoded[at] * decoded[at];
    }
    return powers;
  }

  /** Fills `line` with all the turns of the sums that were sent with one turn of the link's own cycle. */
  private load(listener: number, ownTurn: number): void {
    const { line, sums } = this;
    const { link, waveform, listeners, cyclic } = this.reader;
    const count = cyclic ? link.gates + waveform.length - 1 : link.gates;
    line.fill(0);
    for (let turn = ownTurn; turn < this.turns; turn += waveform.cycle) {
      for (let gate = 0, at = 2 * (turn * link.gates * listeners + listener); gate < count; gate++) {
        line[2 * gate] += sums[at];
        line[2 * gate + 1] += sums[at + 1];
        at += 2 * listeners;
        if (at >= sums.length) at -= sums.length;
      }
    }
  }

  private correlate({ re, im }: Chips, first: number): void {
    const { line, decoded } = this;
    const { gates } = this.reader.link;
    for (let gate = 0, to = first; gate < gates; gate++, to += 2 * this.senders) {
      let sumRe = 0;
      let sumIm = 0;
      for (let chip = 0, at = 2 * gate; chip < re.length; chip++, at += 2) {
        sumRe += re[chip] * line[at] + im[chip] * line[at + 1];
        sumIm += re[chip] * line[at + 1] - im[chip] * line[at];
      }
      decoded[to] += sumRe;
      decoded[to + 1] += sumIm;
    }
  }

  private correlateSpectra(code: Series, first: number): void {
    const { fft, spectrum, product, out } = this.fourier!;
    for (let at = 0; at < product.length; at += 2) {
      product[at] = spectrum[at] * code[at] + spectrum[at + 1] * code[at + 1];
      product[at + 1] = spectrum[at + 1] * code[at] - spectrum[at] * code[at + 1];
    }
    fft.inverseTransform(out, product);
    for (let gate = 0, to = first; gate < this.reader.link.gates; gate++, to += 2 * this.senders) {
      this.decoded[to] += out[2 * gate];
      this.decoded[to + 1] += out[2 * gate + 1];
    }
  }
}

export function indexOfLargest(values: ArrayLike<number>): number {
  let largest = 0;
  for (let index = 1; index < values.length; index++) if (values[index] > values[largest]) largest = index;
  return largest;
}
