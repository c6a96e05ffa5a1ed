import { expect, test } from 'vitest';
import { RecentResults } from '../../../src/daemon/service/recent-results.js';

test('a result is made again once its version has changed, or others that were used since have taken its room', async () => {
  const results = new RecentResults<string>(25_000, () => 10_000);
  const made: string[] = [];
  for (const asked of ['a1', 'b1', 'a1', 'c1', 'a1', 'b1', 'b2', 'a1']) {
    expect(await results.get(asked[0], asked[1], async () => (made.push(asked), asked))).toBe(asked);
  }
  expect(made).toEqual(['a1', 'b1', 'c1', 'b1', 'b2']);
});
