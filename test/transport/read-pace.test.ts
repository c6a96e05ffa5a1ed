import { expect, test } from 'vitest';
import { ReadPace } from '../../src/transport/read-pace.js';

/** Ten minutes of a sender that writes every `burstMs`, into a socket with a buffer of a fixed size. */
function read(bytesPerMs: number, burstMs: number, bufferBytes = Infinity) {
  const pace = new ReadPace();
  let [bytesRead, behindMs, reads] = [0, 0, 0];
  for (let nowMs = 10; nowMs < 600_000; nowMs += pace.restMs(bytesRead, nowMs)) {
    const sent = bytesPerMs * burstMs * Math.floor(nowMs / burstMs);
    bytesRead = Math.min(sent, bytesRead + bufferBytes);
    behindMs = Math.max(behindMs, (sent - bytesRead) / bytesPerMs);
    reads++;
  }
  return { readsPerS: reads / 600, behindMs };
}

test.each([1.6, 10, 16, 20])('the standard link, written every %d ms, is read about four times a second', (burstMs) => {
  expect(read(2000, burstMs).readsPerS).toBeLessThan(5);
});

test('a fast link is read more often', () => {
  expect(read(20_000, 0.1).readsPerS).toBe(16.13);
});

test.each([131_072, 170_000, 300_000, 380_000])('a sender keeps up behind a buffer of only %d bytes', (bufferBytes) => {
  expect(read(2000, 1.6, bufferBytes).behindMs).toBeLessThan(700);
});
