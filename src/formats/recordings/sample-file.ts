import { closeSync, openSync } from 'node:fs';
import { InputError } from '../../radar/errors.js';
import type { Samples } from '../../radar/pulse.js';
import { fileError, readFully } from '../file-bytes.js';
import { SampleBuffer, type SampleType } from './sample-types.js';

/** Reads samples from a file into one buffer. The file is opened at the first read. */
export class SampleFile {
  private readonly buffer: SampleBuffer;
  private descriptor: number | undefined;

  constructor(
    private readonly path: string,
    private readonly type: SampleType,
    mostValues: number,
  ) {
    this.buffer = new SampleBuffer(type, mostValues);
  }

  /** So many I and Q values from a byte on. They are valid until the next read. */
  read(position: number, values: number): Samples {
    const bytes = this.buffer.bytes.subarray(0, values * this.type.bytes);
    try {
      this.descriptor ??= openSync(this.path, 'r');
      if (readFully(this.descriptor, bytes, position) === bytes.length) return this.buffer.take(values);
    } catch (error) {
      throw fileError(this.path, error);
    }
    throw new InputError(`${this.path}: it became shorter while it was being read`);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }
}
