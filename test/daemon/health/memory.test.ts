import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LinkWatch } from '../../../src/daemon/health/link-watch.js';
import { ProblemLog } from '../../../src/daemon/health/problem-log.js';
import { DriftSchedule } from '../../../src/daemon/station/drift-schedule.js';
import { formatTime } from '../../../src/radar/time.js';
import { RADARS } from '../../../src/sim/radars.js';
import { noise, stationWith } from './facts.js';

test("a link's watch forgets counts after a minute, and remembers the noise, the last echo and yesterday", () => {
  const watch = new LinkWatch(RADARS.standard);
  const [status] = stationWith().links;
  const recentSteps = [];
  for (let second = 1; second <= 3660; second++) {
    const pulses = { ...status.pulses, received: 625 * second, clockSteps: second < 100 ? 0 : 4 };
    const echoes = { accepted: Math.min(second, 1000), rejected: second };
    const lastPulseTime = formatTime(1e15 + 1e6 * second);
    const acceptedIn = (fromUs, toUs) => ((toUs - fromUs) / 3600e6) * (toUs > 1e15 ? 7 : 90);
    watch.everySecond({ ...status, ...noise([second < 3000 ? 5 : 50]), pulses, echoes, lastPulseTime }, acceptedIn);
    recentSteps.push(watch.remembered.recent.clockSteps);
  }
  expect([98, 99, 158, 159].map((at) => recentSteps[at])).toEqual([0, 4, 4, 0]);
  expect(watch.remembered).toMatchObject({
    recent: { received: 37_500 },
    usualNoisePower: [5],
    sinceEchoS: 2660,
    hourlyEchoes: { now: 7, yesterday: 90 },
  });
});

test('a problem that comes and goes is logged once, and once more when it is over', () => {
  const lines = [];
  const log = new ProblemLog(({ level, message }) => lines.push(`${level} ${message}`));
  const lag = (n) => ({ code: 'lag', severity: 'warning', message: `It is ${n} s behind.`, link: 1 });
  for (let second = 0; second < 100; second++) log.update(second < 50 && second % 3 === 0 ? [lag(second)] : []);
  expect(lines).toEqual(['warn It is 0 s behind.', 'info the problem lag is over']);
});

test("one link's estimate of the drift does not put off another's", async () => {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const done = [];
  const trackers = ['a', 'b'].map((name) => ({
    isDue: name === 'a',
    update: async () => void ((nowMs += 2000), done.push(name)),
  }));
  const schedule = new DriftSchedule(() => undefined);
  for (const waitMs of [0, 1000, 1000, 1000, 400_000]) {
    nowMs += waitMs;
    schedule.run(trackers);
    await setImmediate();
    trackers[1].isDue = true;
  }
  expect(done).toEqual(['a', 'b', 'a']);
});
