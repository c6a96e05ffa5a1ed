import { randomInt } from 'node:crypto';
import { closeSync, constants, fsyncSync, fstatSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';

export const SEQUENCE_FILE = 'sequence';

/** The sequence, the time at which the file was changed, and a checksum of both. */
const BYTES = 20;
/** Version 0.1.0 wrote the sequence alone. Junk is told from it by its size, which no station has reached. */
const BARE = { bytes: 8, below: 2 ** 36 };
/** The two writes of one update are microseconds apart, and file times advance in steps of up to 10 ms. */
const SAME_CHANGE_MS = 25;

/**
 * A sequence that no earlier life of this archive can have reached, though nothing tells how far those went. The
 * clock in microseconds is one, since echoes come more slowly than that. Where it is plainly wrong, chance has to do.
 */
export function farBeyond(sequence: number): number {
  const clockUs = Date.now() * 1000;
  return clockUs > Math.max(sequence, 1e15) && clockUs < 5e15 ? clockUs : sequence + randomInt(1e9, 1e11);
}

/** Unless the file is the `original`, later sequences may have been published than the one that it holds. */
export type Finding = { sequence: number; state: 'original' | 'copy' | 'absent' | 'junk' };

/**
 * The newest sequence that was published, kept apart from the archive so that it outlasts a full disk and a restored
 * archive. The file is overwritten in place, which needs no room on the disk.
 *
 * It also holds its own change time. No program that copies a file can set that, so a restored file gives itself away.
 */
export class SequenceFile {
  private constructor(readonly descriptor: number) {}

  static open(folder: string): SequenceFile {
    return new SequenceFile(openSync(join(folder, SEQUENCE_FILE), constants.O_RDWR | constants.O_CREAT, 0o644));
  }

  read(): Finding {
    const bytes = Buffer.alloc(BYTES);
    const length = readSync(this.descriptor, bytes, 0, BYTES, 0);
    const sequence = Number(bytes.readBigUInt64LE());
    if (length === 0) return { sequence: 0, state: 'absent' };
    if (length === BARE.bytes && sequence < BARE.below) return { sequence, state: 'original' };
    if (crc32(bytes.subarray(0, 16)) !== bytes.readUInt32LE(16)) return { sequence: 0, state: 'junk' };
    const differenceMs = Math.abs(fstatSync(this.descriptor).ctimeMs - bytes.readDoubleLE(8));
    return { sequence, state: differenceMs > SAME_CHANGE_MS ? 'copy' : 'original' };
  }

  write(sequence: number): void {
    try {
      // The first write gives the change time. A crash before the second costs a needless leap, and no more.
      this.put(sequence, 0);
      this.put(sequence, fstatSync(this.descriptor).ctimeMs);
      // A process that was held up between the two writes would take its own file for a copy.
      if (this.read().state === 'copy') this.put(sequence, fstatSync(this.descriptor).ctimeMs);
      fsyncSync(this.descriptor);
    } catch {
      // A disk that has failed or that copies on write refuses even this. Publishing matters more, and the
      // archive's own failure has been reported.
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private put(sequence: number, changedMs: number): void {
    const bytes = Buffer.alloc(BYTES);
    bytes.writeBigUInt64LE(BigInt(sequence));
    bytes.writeDoubleLE(changedMs, 8);
    bytes.writeUInt32LE(crc32(bytes.subarray(0, 16)), 16);
    writeSync(this.descriptor, bytes, 0, BYTES, 0);
  }
}
