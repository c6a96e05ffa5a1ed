import { randomBytes } from 'node:crypto';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError, readFully } from '../file-bytes.js';

function bytesOf(numbers: Float64Array): Uint8Array {
  return new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}

/** Numbers that wait on the disk. The file loses its name as soon as it is made, so not even a crash leaves it behind. */
export class ScratchNumbers {
  private descriptor: number | undefined;

  append(numbers: Float64Array): void {
    this.guard(() => {
      if (this.descriptor === undefined) {
        const path = join(tmpdir(), `specular-${randomBytes(8).toString('hex')}`);
        this.descriptor = openSync(path, 'wx+', 0o600);
        rmSync(path);
      }
      writeFileSync(this.descriptor, bytesOf(numbers));
    });
  }

  /** `at` counts the numbers from the first that was appended. */
  read(into: Float64Array, at: number): void {
    this.guard(() => readFully(this.descriptor!, bytesOf(into), at * Float64Array.BYTES_PER_ELEMENT));
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw fileError(`a temporary file in ${tmpdir()} (TMPDIR chooses the folder)`, error);
    }
  }
}
