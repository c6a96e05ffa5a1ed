import type { PulseFrame } from '../radar/pulse-frame.js';
import { HEADER_BYTES, MAGIC, emptyFrame, frameBytes, readHeader, readSamples } from './frame.js';

export interface FrameHandler {
  frame(frame: PulseFrame): void;
  /** A damaged frame, or a run of junk. `link` is what its header claims, or NaN. */
  corrupt(link: number, fault: string): void;
  /** A header that calls for more bytes than the limit. Its `samples` mean nothing. */
  oversized(frame: PulseFrame): void;
}

/** Finds the frames in a byte stream, however it is chunked and whatever lies between them. */
export class FrameSplitter {
  private readonly frame = emptyFrame();
  /** The start of a frame whose rest has not come. Shorter than `maxFrameBytes` between calls. */
  private carry = Buffer.alloc(0);
  private carried = 0;
  /** The bytes being skipped belong to something that has been reported. */
  private skipping = false;

  constructor(
    private readonly maxFrameBytes: number,
    private readonly handler: FrameHandler,
  ) {}

  push(chunk: Buffer): void {
    if (this.carried === 0) return this.keep(chunk, this.split(chunk, false));
    this.keep(chunk, 0);
    const bytes = this.carry.subarray(0, this.carried);
    const used = this.split(bytes, false);
    if (used > 0) this.carry.copyWithin(0, used, this.carried);
    this.carried -= used;
  }

  /** No more will come: a frame that was waited for is cut, and sound frames may lie behind its header. */
  end(): void {
    this.split(this.carry.subarray(0, this.carried), true);
    this.carried = 0;
  }

  private keep(chunk: Buffer, start: number): void {
    const needed = this.carried + chunk.length - start;
    if (needed > this.carry.length) this.carry = Buffer.concat([this.carry.subarray(0, this.carried)], 2 * needed);
    chunk.copy(this.carry, this.carried, start);
    this.carried = needed;
  }

  /** Returns how many bytes are done with. */
  private split(bytes: Buffer, last: boolean): number {
    const { frame } = this;
    let start = 0;
    while (bytes.length - start >= HEADER_BYTES) {
      const headerFault = readHeader(bytes, start, frame);
      if (headerFault) {
        if (!this.skipping) this.handler.corrupt(NaN, headerFault);
      } else if (frameBytes(frame) > this.maxFrameBytes) {
        this.handler.oversized(frame);
      } else {
        const whole = start + frameBytes(frame) <= bytes.length;
        if (!whole && !last) return start;
        const fault = whole ? readSamples(bytes, start, frame) : 'it is cut short';
        if (!fault) {
          start += frameBytes(frame);
          this.skipping = false;
          this.handler.frame(frame);
          continue;
        }
        this.handler.corrupt(frame.link, fault);
      }
      // The length of a damaged frame cannot be trusted, so the next one is looked for from its second byte on.
      this.skipping = true;
      const next = bytes.indexOf(MAGIC, start + 1);
      start = next >= 0 ? next : bytes.length - (MAGIC.length - 1);
    }
    if (last && start < bytes.length && !this.skipping) this.handler.corrupt(NaN, 'it is cut short');
    return start;
  }
}
