import { address, roundUp, type Arena } from '../../dsp/arena.js';
import type { BlockLayout } from '../../dsp/decode/block.js';
import { CodeOffsetCheck } from '../../dsp/decode/code-offset-check.js';
import type { PulseRun } from '../../radar/pulse.js';
import type { Link } from '../../radar/station.js';
import { waveformOf } from '../../radar/waveform.js';
import type { BlockedGates } from '../blocked-gates.js';
import type { GateRings } from '../gate-rings.js';
import type { Decoder } from './decoder.js';

/** Decodes each pulse with its own turn of the cycle, for each sending antenna. The chips may be complex. */
export class PulseDecoder implements Decoder {
  /** A code in the last gates may run on into the next pulse. */
  readonly lookAhead = 1;
  nonFiniteValues = 0;
  /** [sender][turn] */
  private readonly taps: { re: Float32Array; im: Float32Array | undefined }[][];
  /** [gate][listener][I, Q]: a pulse with the start of the next, and that correlated with each part of a code. */
  private readonly received: Float32Array;
  private readonly byRe: Float32Array;
  private readonly byIm: Float32Array;
  private readonly run: PulseRun;
  private readonly check: CodeOffsetCheck | undefined;
  private readonly codeValues: number;
  private firstCounter = 0;

  constructor(
    private readonly arena: Arena,
    private readonly link: Link,
    private readonly layout: BlockLayout,
    private readonly parts: { rings: GateRings; blocked: BlockedGates },
    readonly decoded: GateRings,
  ) {
    const { codes, length, cycle } = waveformOf(link);
    const inArena = (part: Float64Array): Float32Array => {
      const taps = arena.floats(length);
      taps.set(part);
      return taps;
    };
    this.taps = codes.map((turns) =>
      turns.map(({ re, im }) => ({ re: inArena(re), im: im.some((part) => part !== 0) ? inArena(im) : undefined })),
    );
    const values = roundUp(2 * layout.listeners * link.gates, 8);
    this.codeValues = 2 * layout.listeners * (length - 1);
    this.received = arena.floats(values + this.codeValues);
    this.byRe = arena.floats(values);
    this.byIm = arena.floats(values);
    this.run = { timeUs: 0, pulses: 1, samples: new Float32Array(2 * layout.channels * link.gates) };
    this.check = cycle > 1 ? new CodeOffsetCheck(link, layout.listeners) : undefined;
  }

  get betterCodeOffset(): number | undefined {
    return this.check?.betterOffset;
  }

  decodeUpTo(end: number): void {
    for (let pulse = this.decoded.head; pulse < end; pulse++) {
      if (this.parts.rings.has(pulse)) this.decoded.write(this.decode(pulse), 0, 1);
      else this.decoded.skip(1);
    }
  }

  reset(firstCounter: number): void {
    this.firstCounter = firstCounter;
    this.decoded.reset();
  }

  private decode(pulse: number): PulseRun {
    const { byRe, byIm, received } = this;
    const { samples } = this.run;
    const planes = 2 * this.layout.listeners;
    const cycle = this.taps[0].length;
    const counter = this.firstCounter + pulse;
    const turn = (((counter + (this.link.codeOffset ?? 0)) % cycle) + cycle) % cycle;
    this.load(pulse);
    this.check?.examine(received, counter);
    for (let sender = 0; sender < this.taps.length; sender++) {
      const { re, im } = this.taps[sender][turn];
      this.arena.kernels.correlate(address(byRe), address(received), planes, address(re), re.length, byRe.length);
      if (im)
        this.arena.kernels.correlate(address(byIm), address(received), planes, address(im), im.length, byIm.length);
      for (let first = sender * planes, from = 0; first < samples.length; first += 2 * this.layout.channels) {
        for (let to = first; to < first + planes; to += 2, from += 2) {
          samples[to] = im ? byRe[from] + byIm[from + 1] : byRe[from];
          samples[to + 1] = im ? byRe[from + 1] - byIm[from] : byRe[from + 1];
        }
      }
    }
    return this.run;
  }

  private load(pulse: number): void {
    const { received, link } = this;
    const { rings, blocked } = this.parts;
    const planes = 2 * this.layout.listeners;
    const values = planes * link.gates;
    received.fill(0);
    this.nonFiniteValues += rings.addTo(address(received), pulse, 0, values);
    if (this.layout.cyclic && rings.has(pulse + 1))
      rings.addTo(address(received, values), pulse + 1, 0, this.codeValues);
    for (let at = 0; blocked.any && at < values + this.codeValues; at += planes) {
      if (blocked.isBlocked(at / planes)) received.fill(0, at, at + planes);
    }
    for (let at = 1; link.conjugate && at < received.length; at += 2) received[at] = -received[at];
  }
}
