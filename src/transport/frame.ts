import { crc32 } from 'node:zlib';
import type { PulseFrame } from '../radar/pulse-frame.js';

export const MAGIC = Buffer.from('SPEC', 'latin1');
export const HEADER_BYTES = 32;
const CHECKSUM_BYTES = 4;
/** All of a frame but its samples. */
export const OVERHEAD_BYTES = HEADER_BYTES + CHECKSUM_BYTES;

const MAGIC_WORD = MAGIC.readUInt32LE();
const VERSION = 1;
const FLAG = { gpsLocked: 1, overflow: 2, gpsUnknown: 1 << 14, receiptWanted: 1 << 15 } as const;
/** A double holds whole numbers up to 2^53, so a counter is read modulo 2^52, which leaves room to count on. */
const COUNTER_HIGH_MASK = 0xfffff;

export function emptyFrame(): PulseFrame {
  return {
    link: 0,
    counter: 0,
    timeUs: 0,
    gpsLocked: undefined,
    overflow: false,
    channels: 0,
    firstGate: 0,
    gates: 0,
    valueBytes: 2,
    samples: new Uint8Array(0),
  };
}

export function frameBytes({
  gates,
  channels,
  valueBytes,
}: Pick<PulseFrame, 'gates' | 'channels' | 'valueBytes'>): number {
  return OVERHEAD_BYTES + gates * channels * 2 * valueBytes;
}

/** What people most often send to a port for frames by mistake. */
function guessAt(bytes: Buffer, start: number): string {
  const opening = bytes.toString('latin1', start, start + 8);
  if (opening.startsWith('CEPS')) return 'the four letters are in reverse order';
  if (/^(GET|HEAD|POST|PUT) \//.test(opening)) return 'it is an HTTP request, which belongs at http.listen';
  return 'samples without headers belong at a port in ingest.rawIq';
}

/** Reads the 32 bytes from `start` on into `frame`. Returns what is wrong with them, if anything. */
export function readHeader(bytes: Buffer, start: number, frame: PulseFrame): string | undefined {
  if (bytes.readUInt32LE(start) !== MAGIC_WORD) return `it does not start with SPEC; ${guessAt(bytes, start)}`;
  if (bytes[start + 4] !== VERSION) return `its version is ${bytes[start + 4]}, not ${VERSION}`;
  if (bytes[start + 5] > 1) return `its sample type is ${bytes[start + 5]}, not 0 (int16) or 1 (float32)`;
  const flags = bytes.readUInt16LE(start + 6);
  frame.valueBytes = bytes[start + 5] === 0 ? 2 : 4;
  frame.gpsLocked = flags & FLAG.gpsUnknown ? undefined : (flags & FLAG.gpsLocked) !== 0;
  frame.overflow = (flags & FLAG.overflow) !== 0;
  frame.link = bytes.readUInt16LE(start + 8);
  frame.channels = bytes.readUInt16LE(start + 10);
  frame.firstGate = bytes.readUInt16LE(start + 12);
  frame.gates = bytes.readUInt16LE(start + 14);
  frame.counter = (bytes.readUInt32LE(start + 20) & COUNTER_HIGH_MASK) * 2 ** 32 + bytes.readUInt32LE(start + 16);
  // 2^32 ns are 4,294,967 µs and 296 ns. Taken apart like this, the sum is rounded once and needs no BigInt.
  const high = bytes.readInt32LE(start + 28);
  frame.timeUs = high * 4_294_967 + (high * 296 + bytes.readUInt32LE(start + 24)) / 1000;
  return frame.channels === 0 || frame.gates === 0 ? 'it has no samples' : undefined;
}

/** For a frame that cannot be read: no receiver has a multiple of 256 channels, but any small number swapped is one. */
export function byteOrderHint({ channels }: PulseFrame): string {
  return channels % 0x100 === 0 ? '; its header seems to be big-endian, and must be little-endian' : '';
}

function otherTypeHint(bytes: number, frame: PulseFrame): string {
  const fits = bytes === frameBytes({ ...frame, valueBytes: frame.valueBytes === 2 ? 4 : 2 });
  return fits ? '; its samples seem not to be of the sample type that it names' : '';
}

/** Checks the whole frame whose header was just read, and points `frame.samples` into `bytes`. */
export function readSamples(bytes: Buffer, start: number, frame: PulseFrame): string | undefined {
  const end = start + frameBytes(frame) - CHECKSUM_BYTES;
  const { buffer, byteOffset } = bytes;
  if (crc32(new Uint8Array(buffer, byteOffset + start, end - start)) !== bytes.readUInt32LE(end)) {
    return `its checksum is wrong${byteOrderHint(frame)}`;
  }
  frame.samples = new Uint8Array(buffer, byteOffset + start + HEADER_BYTES, end - start - HEADER_BYTES);
  return undefined;
}

/** Reads a datagram, which holds one frame and nothing else. Returns what is wrong with it, if anything. */
export function readDatagram(datagram: Buffer, frame: PulseFrame): string | undefined {
  frame.link = NaN;
  if (datagram.length < OVERHEAD_BYTES) return `it has only ${datagram.length} bytes`;
  const fault = readHeader(datagram, 0, frame);
  if (fault) return fault;
  if (datagram.length === frameBytes(frame)) return readSamples(datagram, 0, frame);
  return `it has ${datagram.length} bytes, but its header calls for ${frameBytes(frame)}${byteOrderHint(frame) || otherTypeHint(datagram.length, frame)}`;
}

/** Whether the sender of a sound datagram waits to have its header sent back. */
export function wantsReceipt(datagram: Buffer): boolean {
  return (datagram.readUInt16LE(6) & FLAG.receiptWanted) !== 0;
}

/** Writes a frame from `start` on, and returns where it ends. */
export function writeFrame(frame: PulseFrame, bytes: Buffer, start: number, receiptWanted = false): number {
  const flags =
    (frame.gpsLocked === false ? 0 : FLAG.gpsLocked) |
    (frame.gpsLocked === undefined ? FLAG.gpsUnknown : 0) |
    (frame.overflow ? FLAG.overflow : 0) |
    (receiptWanted ? FLAG.receiptWanted : 0);
  const wholeUs = Math.floor(frame.timeUs);
  bytes.writeUInt32LE(MAGIC_WORD, start);
  bytes[start + 4] = VERSION;
  bytes[start + 5] = frame.valueBytes === 2 ? 0 : 1;
  bytes.writeUInt16LE(flags, start + 6);
  bytes.writeUInt16LE(frame.link, start + 8);
  bytes.writeUInt16LE(frame.channels, start + 10);
  bytes.writeUInt16LE(frame.firstGate, start + 12);
  bytes.writeUInt16LE(frame.gates, start + 14);
  bytes.writeBigUInt64LE(BigInt(frame.counter), start + 16);
  bytes.writeBigInt64LE(BigInt(wholeUs) * 1000n + BigInt(Math.round((frame.timeUs - wholeUs) * 1000)), start + 24);
  bytes.set(frame.samples, start + HEADER_BYTES);
  const end = start + HEADER_BYTES + frame.samples.length;
  return bytes.writeUInt32LE(crc32(bytes.subarray(start, end)), end);
}
