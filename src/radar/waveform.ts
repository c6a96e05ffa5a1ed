import { gatesFillPeriod, type Code, type Link } from './station.js';

/** Complex samples, as two arrays of one length. */
export interface Chips {
  re: Float64Array;
  im: Float64Array;
}

/** What a link's antennas send, sampled as the gates are. */
export interface Waveform {
  /** [sender][turn]: each code with every chip repeated for its gates, and scaled to an energy of 1. */
  codes: Chips[][];
  /** The gates that a code covers. */
  length: number;
  /** The pulses after which the codes repeat. Pulse `n` sends turn `n + codeOffset`, modulo this. */
  cycle: number;
  /** The code fills the period, so the transmitter never pauses. */
  continuous: boolean;
  /** One antenna sends one real code in pulses. Such pulses can be averaged before they are decoded. */
  plain: boolean;
}

/**
 * The chips of a SIMONe code: the sign of each is the top bit of every other output of Matsumoto and Nishimura's
 * MT19937. That is how NumPy's legacy generator decides `random() >= 0.5`.
 */
export function seededChips(seed: number, chips: number): number[] {
  const [size, shift] = [624, 397];
  const state = new Uint32Array(size).fill(seed);
  for (let i = 1; i < size; i++) state[i] = Math.imul(1_812_433_253, state[i - 1] ^ (state[i - 1] >>> 30)) + i;
  const signs = [];
  for (let output = 0; output < 2 * chips; output++) {
    const i = output % size;
    const joined = (state[i] & 0x80000000) | (state[(i + 1) % size] & 0x7fffffff);
    let word = (state[i] = state[(i + shift) % size] ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0));
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    if (output % 2 === 0) signs.push(word < 0 ? 1 : -1);
  }
  return signs;
}

/** The turns of a code's cycle, chip by chip. */
export function chipsOf(code: Code): { re: number[]; im?: number[] }[] {
  if ('seed' in code) return [{ re: seededChips(code.seed, code.chips) }];
  if ('i' in code) return [{ re: code.i, im: code.q }];
  return Array.isArray(code[0]) ? (code as number[][]).map((re) => ({ re })) : [{ re: code as number[] }];
}

/** One for each sending antenna. */
export function codesOf(link: Link): Code[] {
  return link.transmitter?.antennas?.map(({ code }) => code) ?? [link.codes ?? link.code];
}

const waveforms = new WeakMap<Link, Waveform>();

export function waveformOf(link: Link): Waveform {
  const known = waveforms.get(link);
  if (known) return known;
  const perChip = link.samplesPerChip ?? 1;
  const codes = codesOf(link).map((code) =>
    chipsOf(code).map(({ re, im = re.map(() => 0) }) => {
      const scale = 1 / Math.sqrt(perChip * re.reduce((sum, chip, at) => sum + chip ** 2 + im[at] ** 2, 0));
      const sampled = (part: number[]): Float64Array =>
        Float64Array.from({ length: perChip * part.length }, (_, gate) => scale * part[Math.floor(gate / perChip)]);
      return { re: sampled(re), im: sampled(im) };
    }),
  );
  const [[first, ...later], ...others] = codes;
  const { length } = first.re;
  const continuous = length === link.gates && length > 1 && gatesFillPeriod(link);
  const single = later.length === 0 && others.length === 0 && first.im.every((part) => part === 0);
  const waveform = { codes, length, cycle: later.length + 1, continuous, plain: single && !continuous };
  waveforms.set(link, waveform);
  return waveform;
}

/** A few words on a waveform, for people. */
export function describeWaveform(link: Link): string {
  const { codes, length, cycle, continuous } = waveformOf(link);
  const chips = length / (link.samplesPerChip ?? 1);
  if (chips === 1 && cycle === 1 && codes.length === 1) return 'none';
  return [
    cycle > 1 ? `a cycle of ${cycle} codes of ${chips} chip${chips > 1 ? 's' : ''}` : `${chips} chips`,
    continuous && 'continuous wave',
    length > chips && `${length / chips} gates a chip`,
    codes.length > 1 && `from each of ${codes.length} antennas`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Whether two links are continuous waves that reach a receiver in one stream of samples. */
export function sharesSamples(a: Link, b: Link): boolean {
  const keys = ['frequencyHz', 'prfHz', 'gates', 'gateSpacingS', 'firstGateDelayS', 'conjugate'] as const;
  return keys.every((key) => a[key] === b[key]) && waveformOf(a).continuous && waveformOf(b).continuous;
}
