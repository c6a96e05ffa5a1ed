import { expect, test } from 'vitest';
import { runChaos } from '../../bench/lib/chaos/run.js';

test('after random kills, restores, damage and clock steps, the hub has every echo that is left anywhere', async () => {
  const { failures, published, inHub, done } = await runChaos({ seed: 1, faults: 40 });
  expect(failures).toEqual([]);
  expect(Object.keys(done).length).toBeGreaterThan(9);
  expect(published).toBeGreaterThan(200);
  expect(inHub).toBeGreaterThan(published / 2);
}, 400_000);
