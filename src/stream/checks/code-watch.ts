import { MANY_GATES } from '../../dsp/decode/block.js';
import { median } from '../../dsp/statistics/median.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import { chipsOf, codesOf } from '../../radar/waveform.js';
import { explainedShare, rivalCodes, type EchoShape, type PulseCode } from './code-shapes.js';
import { modulo, type PulseReader } from './pulse-reader.js';
import type { RangeProfile } from './range-profile.js';

/** Limit: the gates on either side of the configured code in which the true one is looked for, and the longest cycle. */
const REACH = { gates: 32, turns: 8 };
/** Derived: the noise in those gates then leaves the echo's energy uncertain by a few per cent. */
const LEAST_ENERGY_OVER_NOISE = 500;
/**
 * Derived: one wrong chip of 13 costs a quarter of the energy, and the sidelobes in decoded samples hold a ninth.
 * So a code fits if it explains this share, and a rival wins if it fits and explains this much more.
 */
const SHARE = { fits: 0.8, lead: 0.15 };
/** Derived: in the gates that stand so far out of the noise, one target lies wholly in its own beam, and clutter does not. */
const PLAIN_OVER_NOISE = 9;
const MOST_OUTSIDE_SHARE = 0.15;
/** Limit: of the last echoes that could tell, a verdict needs so many, and this share. */
const VOTES = { kept: 8, least: 3, share: 0.6 };
/** Limit: of codes that fit alike, the one with fewer chips is named. */
const COST_PER_CHIP = 0.002;
/** Derived: the median square of normal noise, over its variance. */
const MEDIAN_SQUARE = 0.455;

/** Holds the undecoded shape of strong echoes against the configured code. It judges binary codes, sent in pulses. */
export class CodeWatch {
  verdict: Pick<SignalStatus, 'codeFits' | 'betterCode'> = {};
  /** The configured code from each of its turns on. A wrong `codeOffset` has a check of its own. */
  private readonly configured: PulseCode[] = [];
  /** The newest first. A rival is absent where the configured code fitted. */
  private votes: { shape: EchoShape; rival: PulseCode | undefined }[] = [];

  constructor(private readonly reader: PulseReader) {
    const { link, waveform } = reader;
    const [code, ...others] = codesOf(link).map(chipsOf);
    const binary = code.every(({ re, im }) => !im && re.every((chip) => Math.abs(chip) === 1));
    if (!binary || others.length > 0 || waveform.continuous || waveform.cycle > REACH.turns) return;
    if (link.gates < Math.max(MANY_GATES, 2 * waveform.length)) return;
    const turns = code.map(({ re }) => re);
    const samplesPerChip = link.samplesPerChip ?? 1;
    this.configured = turns.map((_, first) => ({
      turns: [...turns.slice(first), ...turns.slice(0, first)],
      samplesPerChip,
    }));
  }

  /** Whether it has a use for every strong echo, because it knows too little or has a doubt. */
  get eager(): boolean {
    return this.configured.length > 0 && (this.verdict.codeFits !== true || this.votes[0].rival !== undefined);
  }

  /** `profile` holds an echo that was found in this gate, and these listeners agree on it. */
  add(profile: RangeProfile, gate: number, listeners: number[]): void {
    const shape = this.configured.length > 0 && this.shapeOf(profile, gate, listeners);
    if (!shape) return;
    const share = Math.max(...this.configured.map((code) => explainedShare(shape, code)));
    const rival = share < 1 - SHARE.lead ? this.bestOf(rivalCodes(shape, this.configured[0]), [shape]) : undefined;
    const beaten = rival && explainedShare(shape, rival) > Math.max(SHARE.fits, share + SHARE.lead);
    // A long uncoded pulse that is read as a short one loses a little sensitivity, and nothing else.
    const wrong = beaten && !(isUncoded(rival) && isUncoded(this.configured[0]));
    if (!beaten && share < SHARE.fits) return;
    this.votes = [{ shape, rival: wrong ? rival : undefined }, ...this.votes.slice(0, VOTES.kept - 1)];
    this.judge();
  }

  private judge(): void {
    const against = this.votes.filter(({ rival }) => rival);
    const wins = (count: number): boolean => count >= Math.max(VOTES.least, VOTES.share * this.votes.length);
    if (!wins(against.length)) {
      this.verdict = wins(this.votes.length - against.length) ? { codeFits: true } : {};
      return;
    }
    const { turns, samplesPerChip } = this.bestOf(
      against.map(({ rival }) => rival!),
      against.map(({ shape }) => shape),
    );
    this.verdict = { codeFits: false, betterCode: { code: turns.length > 1 ? turns : turns[0], samplesPerChip } };
  }

  private bestOf(codes: PulseCode[], shapes: EchoShape[]): PulseCode {
    const scores = codes.map((code) =>
      shapes.reduce((sum, shape) => sum + explainedShare(shape, code) - COST_PER_CHIP * code.turns[0].length, 0),
    );
    return codes[scores.indexOf(Math.max(...scores))];
  }

  /** The listeners summed in phase, which also turns a binary code onto the real axis. Nothing if the echo is weak or not alone. */
  private shapeOf(profile: RangeProfile, gate: number, listeners: number[]): EchoShape | undefined {
    const { link, waveform, cyclic, listeners: all } = this.reader;
    const [beam, totals] = [new Float64Array(profile.turns * link.gates), new Float64Array(profile.turns * link.gates)];
    const weights = listeners.map((listener) => profile.amplitudes(listener, gate, 1));
    const scale = 1 / Math.hypot(...weights.flatMap(([re, im]) => [re, im]));
    listeners.forEach((listener, index) => {
      const [re, im] = weights[index];
      for (let at = 0, from = 2 * listener; at < beam.length; at++, from += 2 * all) {
        beam[at] += scale * (re * profile.sums[from] + im * profile.sums[from + 1]);
        totals[at] += profile.sums[from] ** 2 + profile.sums[from + 1] ** 2;
      }
    });
    const noise = median(beam.map((value) => value * value)) / MEDIAN_SQUARE;
    const reach = Math.min(REACH.gates, (link.gates - waveform.length) >> 1);
    const [first, end] = [gate - reach, gate + waveform.length + reach];
    const [from, to] = cyclic ? [first, end] : [Math.max(first, 0), Math.min(end, link.gates)];
    let [energy, inBeam, outside] = [0, 0, 0];
    const turns = Array.from({ length: profile.turns }, (_, turn) => {
      const samples = new Float64Array(to - from);
      for (let at = 0; at < samples.length; at++) {
        const place = modulo(turn * link.gates + from + at, beam.length);
        const power = (samples[at] = beam[place]) ** 2;
        energy += power - noise;
        if (power < PLAIN_OVER_NOISE * noise) continue;
        inBeam += power;
        outside += totals[place] - power - (2 * listeners.length - 1) * noise;
      }
      return samples;
    });
    return energy > LEAST_ENERGY_OVER_NOISE * noise && outside < MOST_OUTSIDE_SHARE * inBeam
      ? { turns, energy }
      : undefined;
  }
}

function isUncoded({ turns }: PulseCode): boolean {
  return turns.flat().every((chip) => chip === turns[0][0]);
}
