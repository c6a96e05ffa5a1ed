import { expect } from 'vitest';

export const linesOf = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export function expectFound(echoes, truth) {
  expect(truth[0]).toMatchObject({ kind: 'receiver', channels: expect.any(Array) });
  const trails = truth.filter(({ kind }) => kind === 'underdense');
  const found = trails.filter((trail) =>
    echoes.some(
      ({ time, pathM }) =>
        Math.abs(Date.parse(time) - Date.parse(trail.time)) < 150 && Math.abs(pathM - trail.pathM) < 1000,
    ),
  );
  expect(trails.length).toBeGreaterThan(5);
  // High trails die too fast for a precise Doppler shift, and are rightly rejected.
  expect(found.length).toBeGreaterThan(0.5 * trails.length);
}
