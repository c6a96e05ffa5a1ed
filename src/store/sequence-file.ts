import { closeSync, constants, fdatasyncSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';

/**
 * The newest sequence that was published without being stored, so that a restart does not use it again.
 * The file is overwritten in place, which needs no room on the disk.
 */
export class SequenceFile {
  private constructor(
    private readonly descriptor: number,
    readonly atOpening: number,
  ) {}

  static open(folder: string): SequenceFile {
    const descriptor = openSync(join(folder, 'sequence'), constants.O_RDWR | constants.O_CREAT, 0o644);
    const bytes = Buffer.alloc(8);
    const isNew = readSync(descriptor, bytes, 0, bytes.length, 0) < bytes.length;
    const file = new SequenceFile(descriptor, isNew ? 0 : Number(bytes.readBigUInt64LE()));
    if (isNew) file.write(0);
    return file;
  }

  write(sequence: number): void {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt(sequence));
    try {
      writeSync(this.descriptor, bytes, 0, bytes.length, 0);
      fdatasyncSync(this.descriptor);
    } catch {
      // A disk that has failed or that copies on write refuses even this. Publishing matters more, and the
      // archive's own failure has been reported.
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
