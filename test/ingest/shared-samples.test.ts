import { expect, test } from 'vitest';
import { LinkInput } from '../../src/ingest/link-input.js';
import { LinkQueue } from '../../src/ingest/link-queue.js';
import { RawIqSplitter } from '../../src/ingest/raw-iq-splitter.js';
import { feederOf, sourceOf } from '../../src/ingest/sources.js';
import { TINY, START_US } from '../formats/made-files.js';
import { range } from '../store/samples.js';

const links = [3, 1, 2].map((id) => ({ ...TINY.link, id, prfHz: 100 }));
const radars = links.map((link) => ({ ...TINY, link, sharedWith: links.filter((other) => other !== link) }));

function frame(link: number, pulse: number, counter = pulse) {
  const shape = { channels: 2, firstGate: 0, gates: 4, valueBytes: 2 as const, samples: new Uint8Array(32) };
  return { link, counter, timeUs: START_US + 10_000 * pulse, gpsLocked: true, overflow: false, ...shape };
}

/** For each link, the counters that its thread is sent, and its counts. */
function feed(frames) {
  const sent = radars.map((): number[] => []);
  const queues = radars.map((radar, at) => {
    const postMessage = ({ runs }) =>
      sent[at].push(...runs.flatMap(({ counter, pulses }) => range(counter, counter + pulses)));
    return new LinkQueue(radar, { postMessage } as never);
  });
  const input = new LinkInput(radars[1], queues, 3, { log() {}, fault() {}, send() {} });
  for (const each of frames) input.frame(each);
  input.finish();
  return queues.map((queue, at) => ({ counters: sent[at], ...input.report(queue).pulses }));
}

const pulses = range(7, 307);

test.each([
  ['one id', pulses.map((n) => frame(2, n)), 0],
  ['each id in turn', pulses.map((n) => frame(1 + (n % 3), n)), 0],
  ['two ids at once', pulses.flatMap((n) => [frame(1, n), frame(2, n)]), 300],
  ['one id and then another', [1, 2].flatMap((link) => pulses.map((n) => frame(link, n))), 300],
])('frames under %s reach every link once', (_, frames, repeated) => {
  const expected = { counters: pulses, received: 300, missing: 0, restarts: 0, repeated };
  expect(feed(frames)).toMatchObject([expected, expected, expected]);
});

test('counters pass through a gap, and through a restart that leaves no gap in time', () => {
  const counters = [...range(100, 133), ...range(135, 163), ...range(0, 40)];
  const frames = counters.map((counter) => frame(1, counter < 100 ? counter + 163 : counter, counter));
  expect(feed(frames)[0]).toMatchObject({ counters, missing: 2, restarts: 1 });
});

test('headerless samples count from the start of their connection', () => {
  const counters: number[] = [];
  const splitter = new RawIqSplitter(TINY, { sampleType: 'ci16' }, START_US, ({ counter }) => counters.push(counter));
  for (const bytes of [40, 60]) splitter.push(Buffer.alloc(bytes));
  expect(counters).toEqual([0, 1, 2]);
});

test('a link without an input of its own takes that of one in the same samples', () => {
  const folders = [{ link: 2, path: 'raw', quietS: 1 }];
  const rawIq = [{ link: 3, listen: ':0', sampleType: 'ci16' as const }];
  const feeders = (ingest) => radars.map((radar) => feederOf({ folders: [], rawIq: [], ...ingest }, radar));
  expect(feeders({})).toEqual([1, 1, 1]);
  expect(feeders({ rawIq })).toEqual([3, 3, 3]);
  expect(feeders({ folders, rawIq })).toEqual([3, 3, 2]);
  expect(radars.map((radar) => sourceOf({ folders, rawIq: [] }, radar).stored)).toEqual([true, true, true]);
});
