import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameSplitter } from '../../src/transport/frame-splitter.js';
import { emptyFrame, frameBytes, readDatagram, writeFrame } from '../../src/transport/frame.js';

const SEED = { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

const anyFrame = fc
  .record({
    link: fc.nat(65_535),
    counter: fc.maxSafeNat().map((n) => n % 2 ** 52),
    timeUs: fc.integer({ min: -2e15, max: 2e15 }).map((us) => us + 0.25),
    gpsLocked: fc.constantFrom(true, false, undefined),
    overflow: fc.boolean(),
    channels: fc.integer({ min: 1, max: 4 }),
    firstGate: fc.nat(65_535),
    gates: fc.integer({ min: 1, max: 5 }),
    valueBytes: fc.constantFrom(2, 4),
  })
  .chain((header) => {
    const length = header.channels * header.gates * 2 * header.valueBytes;
    return fc.uint8Array({ minLength: length, maxLength: length }).map((samples) => ({ ...header, samples }));
  });

function encode(frame) {
  const bytes = Buffer.alloc(frameBytes(frame));
  writeFrame(frame, bytes, 0);
  return bytes;
}

function split(bytes, sizes = [bytes.length]) {
  const seen = { frames: [], corrupt: 0, oversized: 0 };
  const splitter = new FrameSplitter(1000, {
    frame: (frame) => seen.frames.push({ ...frame, samples: frame.samples.slice() }),
    corrupt: () => seen.corrupt++,
    oversized: () => seen.oversized++,
  });
  for (let start = 0, turn = 0; start < bytes.length; turn++) {
    splitter.push(bytes.subarray(start, (start += sizes[turn % sizes.length])));
  }
  splitter.end();
  return seen;
}

const chunkSizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });

test('the bytes are those of the documented layout', () => {
  const hex = '53504543 01 00 0300 0700 0100 0200 0100 0500000001000000 f4012a36fe9c9717 0100ffff';
  const body = Buffer.from(hex.replaceAll(' ', ''), 'hex');
  const bytes = Buffer.concat([body, new Uint8Array(Uint32Array.of(crc32(body)).buffer)]);
  const frame = emptyFrame();
  expect(readDatagram(bytes, frame)).toBeUndefined();
  expect(frame).toEqual({
    link: 7,
    counter: 2 ** 32 + 5,
    timeUs: 1_700_000_000_000_000.5,
    gpsLocked: true,
    overflow: true,
    channels: 1,
    firstGate: 2,
    gates: 1,
    valueBytes: 2,
    samples: Uint8Array.of(1, 0, 255, 255),
  });
});

test('frames survive any chunking', () => {
  fc.assert(
    fc.property(fc.array(anyFrame), chunkSizes, (frames, sizes) => {
      expect(split(Buffer.concat(frames.map(encode)), sizes)).toEqual({ frames, corrupt: 0, oversized: 0 });
    }),
    SEED,
  );
});

/** A frame with one bit turned, or cut short, or bytes that only begin like a frame. */
const damage = fc.oneof(
  fc.tuple(anyFrame, fc.nat(), fc.nat(7)).map(([frame, at, bit]) => {
    const bytes = encode(frame);
    bytes[at % bytes.length] ^= 1 << bit;
    return bytes;
  }),
  // Fewer than 4 bytes off the end could be made good by what follows.
  fc.tuple(anyFrame, fc.nat()).map(([frame, at]) => encode(frame).subarray(0, 1 + (at % (frameBytes(frame) - 4)))),
  fc
    .tuple(
      fc.constantFrom('', 'S', 'SPEC', 'SPEC\x01\x00'),
      fc.uint8Array({ minLength: 1, maxLength: 200, size: 'max' }),
    )
    .map(([start, rest]) => Buffer.concat([Buffer.from(start, 'latin1'), rest])),
);

test('damage between frames is reported, and costs no sound frame, whatever the chunking', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(anyFrame, damage), { minLength: 1 }), chunkSizes, (pairs, sizes) => {
      const bytes = Buffer.concat(pairs.flatMap(([frame, junk]) => [encode(frame), junk]));
      const seen = split(bytes, sizes);
      expect(seen.frames).toEqual(pairs.map(([frame]) => frame));
      expect(seen.corrupt + seen.oversized).toBeGreaterThanOrEqual(pairs.length);
      expect(seen).toEqual(split(bytes));
    }),
    SEED,
  );
});

test('no damaged datagram passes', () => {
  fc.assert(
    fc.property(damage, (bytes) => {
      expect(readDatagram(bytes, emptyFrame())).toBeTypeOf('string');
    }),
    SEED,
  );
});

test('a header over the limit is refused without waiting for its samples', () => {
  const small = { ...emptyFrame(), channels: 1, gates: 1, samples: new Uint8Array(4) };
  const header = encode(small).subarray(0, 32);
  header.writeUInt16LE(60_000, 14);
  const seen = [];
  const handler = {
    frame: () => seen.push('frame'),
    corrupt: () => seen.push('corrupt'),
    oversized: () => seen.push('big'),
  };
  new FrameSplitter(1000, handler).push(Buffer.concat([header, encode(small)]));
  expect(seen).toEqual(['big', 'frame']);
});
