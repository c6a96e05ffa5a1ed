import { expect, test } from 'vitest';
import { noPulses } from '../../src/ingest/input-report.js';
import { ReportPace } from '../../src/ingest/report-pace.js';
import { range } from '../store/samples.js';

test('a steady link reports once a second, and at once when pulses are lost or stop', () => {
  const pace = new ReportPace();
  const due = range(1, 21).filter((tick) => {
    const pulses = { ...noPulses(), received: 150 * Math.min(tick, 12), missing: Number(tick >= 7) };
    return pace.isDue({ state: 'flowing', pulses, lagS: 0, recentLossShare: 0 });
  });
  expect(due).toEqual([1, 5, 7, 11, 13, 17]);
});
