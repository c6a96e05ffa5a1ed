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
  /** How long the carried bytes must be before more can be said of them: a header, or a whole frame. */
  private awaited = HEADER_BYTES;
  /** The bytes being skipped belong to something that has been reported. */
  private skipping = false;

  constructor(
    private readonly maxFrameBytes: number,
    private readonly handler: FrameHandler,
  ) {}

  push(chunk: Buffer): void {
    // The frame that the last chunk began is completed first, so that the rest of this chunk is read where it lies.
    while (this.carried > 0 && chunk.length > 0) {
      const count = Math.min(chunk.length, this.awaited - this.carried);
      this.keep(chunk.subarray(0, count));
      chunk = chunk.subarray(count);
      const used = this.split(this.carry.subarray(0, this.carried), false);
      if (used > 0) this.carry.copyWithin(0, used, this.carried);
      this.carried -= used;
      // Junk leaves a few bytes over each time, so it is searched in one go.
      if (this.skipping && this.carried > 0 && chunk.length > 0) this.awaited = this.carried + chunk.length;
    }
    if (chunk.length > 0) this.keep(chunk.subarray(this.split(chunk, false)));
  }

  /** No more will come: a frame that was waited for is cut, and sound frames may lie behind its header. */
  end(): void {
    this.split(this.carry.subarray(0, this.carried), true);
    this.carried = 0;
  }

  private keep(bytes: Buffer): void {
    const needed = this.carried + bytes.length;
    if (needed > this.carry.length) this.carry = Buffer.concat([this.carry.subarray(0, this.carried)], 2 * needed);
    this.carry.set(bytes, this.carried);
    this.carried = needed;
  }

  /** Returns how many bytes are done with. */
  private split(bytes: Buffer, last: boolean): number {
    const { frame } = this;
    let start = 0;
    this.awaited = HEADER_BYTES;
    while (bytes.length - start >= HEADER_BYTES) {
      const headerFault = readHeader(bytes, start, frame);
      if (headerFault) {
        if (!this.skipping) this.handler.corrupt(NaN, headerFault);
      } else if (frameBytes(frame) > this.maxFrameBytes) {
        this.handler.oversized(frame);
      } else {
        const whole = start + frameBytes(frame) <= bytes.length;
        if (!whole && !last) {
          this.awaited = frameBytes(frame);
          return start;
        }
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
