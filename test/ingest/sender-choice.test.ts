import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../store/samples.js';
import { frameAt, testInput } from './frames.js';

/** Each sender gives the frames of pulse `n`, if any. They come in reads of 50 ms, with a tick for each five. */
function run(pulses: number, senders: Record<string, (n: number) => unknown>, rig = testInput(), first = 0) {
  for (let read = 0, from = first; from < first + pulses; from += 30) {
    for (const [name, make] of Object.entries(senders)) {
      for (const frame of range(from, from + 30).flatMap((n) => make(n) ?? [])) rig.input.frame(frame, name);
    }
    if (++read % 5 === 0) rig.input.tick();
  }
  return rig;
}

const other = (n) => frameAt(n + 1e6, 1600 * n, { mark: 1 });

test.each([
  ['its own counter', other],
  ['the same counter, some seconds behind', (n) => frameAt(n - 2100, undefined, { mark: 1 })],
  ['the same counter and times', (n) => frameAt(n, undefined, { mark: 1 })],
])('a second sender with %s is named, and takes over when the first stops', (_, second) => {
  const rig = run(6000, { a: frameAt, b: (n) => (n >= 2100 ? second(n) : undefined) });
  expect(rig.counters).toEqual(range(0, 6000));
  expect(rig.marks).not.toContain(1);
  expect(rig.report().secondSender).toEqual({ followed: 'a', other: 'b' });
  const { foreign, repeated = 0, restarts } = rig.counts();
  expect([foreign + repeated, restarts]).toEqual([3900, undefined]);

  run(3000, { b: second }, rig, 6000);
  expect(rig.marks.at(-1)).toBe(1);
  expect(rig.report()).toMatchObject({ state: 'flowing', secondSender: undefined });
});

test('a second sender is no longer named once it has stopped', () => {
  const rig = run(3000, { a: frameAt, b: other });
  expect(run(3300, { a: frameAt }, rig, 3000).report().secondSender).toBeUndefined();
});

test('two senders that work in bursts do not take turns', () => {
  const bursts = (make, at) => (n) => (n % 1200 === at ? range(n, n + 1200).map((each) => make(each)) : undefined);
  const { marks, counts } = run(12_000, { a: bursts(frameAt, 0), b: bursts(other, 900) });
  expect(new Set(marks.slice(1200)).size).toBe(1);
  expect(counts().restarts ?? 0).toBeLessThanOrEqual(1);
});

test('a stray frame costs nothing, and names no one', () => {
  const rig = run(3000, { stray: (n) => (n % 1500 === 0 ? other(7 * n) : undefined), a: frameAt });
  expect(rig.counters).toEqual(range(0, 3000));
  expect(rig.report().secondSender).toBeUndefined();
});

test.each([
  ['pulses', (part) => (n) => (n % 2 === part ? frameAt(n) : [])],
  ['gates', (part) => (n) => frameAt(n, undefined, { firstGate: part, gates: 1 })],
])('one stream that is split by %s is joined, however the reads of its connections fall', (_, split) => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(1), fc.integer({ min: 1, max: 500 })), { maxLength: 12 }), (reads) => {
      const { input, counters, counts } = testInput();
      const unread = [0, 1].map((part) => range(0, 1500).flatMap(split(part)));
      for (const [part, count] of [[0, 20], [1, 20], ...reads, [0, 1500], [1, 1500]]) {
        for (const frame of unread[part].splice(0, count)) input.frame(frame, `${part}`);
      }
      input.stop();
      expect(counters).toEqual(range(0, 1500));
      expect(counts()).toMatchObject({ received: 1500 });
      expect([counts().missing, counts().restarts, counts().foreign]).toEqual([undefined, undefined, undefined]);
    }),
    { seed: 1, numRuns: 10 },
  );
});

test('a row of connections that each start afresh is read in turn, however long that takes', () => {
  const { input, counts } = testInput();
  const pulse = (n) => frameAt(n % 600, 1600 * n);
  for (const at of range(0, 6)) for (const n of range(600 * at, 600 * at + 200)) input.frame(pulse(n), `${at}`);
  for (const at of range(0, 6)) {
    for (const n of range(600 * at + 200, 600 * at + 600)) {
      input.frame(pulse(n), `${at}`);
      if (n % 100 === 0) input.tick();
    }
    input.disconnected(`${at}`);
  }
  expect(counts()).toEqual({ received: 3600, restarts: 5 });
});

test('a split stream goes on over a gap and a restart', () => {
  const pulse = (n) => (n >= 1000 && n < 1400 ? undefined : frameAt(n < 2000 ? n : n - 2000, 1600 * n));
  const { counts } = run(3000, { a: (n) => (n % 2 ? undefined : pulse(n)), b: (n) => (n % 2 ? pulse(n) : undefined) });
  expect(counts()).toMatchObject({ received: 2600, missing: 400, restarts: 1 });
});

test.each([
  ['goes on', (n) => frameAt(n), undefined],
  ['starts afresh', (n) => frameAt(n % 2000, 1600 * n), 2],
])('new connections whose counter %s wait for the old one to be read', async (_, pulse, restarts) => {
  const { input, counts } = testInput();
  const send = (name, from, to) => range(from, to).forEach((n) => input.frame(pulse(n), name));
  send('a', 0, 500);
  send('b', 2000, 2100);
  send('c', 4000, 4100);
  const turn = input.turnOf('b');
  expect(turn).toBeDefined();
  send('a', 500, 2000);
  input.disconnected('a');
  await turn;
  send('b', 2100, 4000);
  input.disconnected('b');
  const { received, missing, restarts: counted } = counts();
  expect([received, missing, counted]).toEqual([4100, undefined, restarts]);
});

test.each([
  [
    'restarts on another port',
    { a: (n) => (n < 900 ? frameAt(n) : undefined), b: (n) => (n < 900 ? undefined : other(n)) },
  ],
  [
    'takes another port for each datagram',
    Object.fromEntries(range(0, 300).map((port) => [port, (n) => (n % 300 === port ? frameAt(n) : undefined)])),
  ],
])('a sender of datagrams that %s loses nothing', (_, senders) => {
  expect(run(2400, senders).counts().received).toBe(2400);
});
