import uPlot from 'uplot';
import type { Counts, Reason } from '../../src/client/index.js';
import { REASONS } from '../../src/radar/echo.js';
import { acceptedIn } from '../data/health.js';
import { historyS } from '../data/links.js';
import { Polled } from '../data/polled.js';
import { sum } from '../data/statistics.js';
import { fill, h } from '../dom.js';
import { dateTime, DAY_S, fixed, HOUR_S, MINUTE_S, REASON_NAMES, secondsOf, timeOf } from '../format.js';
import { Chart } from '../plot/chart.js';
import { key } from '../plot/legend.js';
import { ink, type Ink } from '../theme.js';
import { choices, panel, type Page, type Part } from './panel.js';

const STEPS = {
  Minute: { stepS: MINUTE_S, bins: 60, period: 'last hour', refreshS: 4 },
  Hour: { stepS: HOUR_S, bins: 48, period: 'last 48 hours', refreshS: 30 },
  Day: { stepS: DAY_S, bins: 30, period: 'last 30 days', refreshS: 120 },
};
type Step = keyof typeof STEPS;

/** A younger archive would show as one or two bars by the hour. */
const HOURLY_FROM_S = 3 * HOUR_S;

/** The time before the archive began is left out, but for this many steps in all. */
const FEWEST_BINS = 12;

function bars(colour: Ink): uPlot.Series {
  return { paths: uPlot.paths.bars?.({ size: [0.8, 40] }), fill: () => ink(colour), width: 0, points: { show: false } };
}

function countChart(page: Page, read: () => Counts | undefined): Chart {
  const bins = (): Counts['bins'] => read()?.bins ?? [];
  const stepS = (): number => read()?.stepS ?? HOUR_S;
  const totals = (): number[] => bins().map(({ accepted, rejected }) => accepted + rejected);
  const startS = (): number => (bins().length > 0 ? secondsOf(bins()[0].time) : page.live.nowS);
  return new Chart(
    {
      label: 'Accepted and rejected echoes over time',
      class: 'counts',
      x: {
        label: 'Time (UTC)',
        scale: 'time',
        range: () => [startS(), startS() + Math.max(1, bins().length) * stepS()],
      },
      y: { label: 'Echoes', range: () => [0, 1.08 * Math.max(10, ...totals())] },
      series: [bars('idle'), bars('accent')],
      data: () => [
        bins().map(({ time }) => secondsOf(time) + stepS() / 2),
        totals(),
        bins().map(({ accepted }) => accepted),
      ],
      describe(timeS) {
        const bin = bins()[Math.floor((timeS - startS()) / stepS())] as Counts['bins'][number] | undefined;
        return (
          bin &&
          `From ${dateTime(bin.time, 'minute')} UTC\n${fixed(bin.accepted)} accepted, ${fixed(bin.rejected)} rejected`
        );
      },
    },
    page.signal,
  );
}

function reasonRows({ route }: Page, counts: Counts | undefined): HTMLElement[] {
  const reasons = (Object.entries(counts?.byReason ?? {}) as [Reason, number][]).sort(([, a], [, b]) => b - a);
  return reasons.map(([reason, count]) => {
    const bar = h('i');
    bar.style.width = `${Math.round((100 * count) / reasons[0][1])}%`;
    const link = h('a', { href: route.to('echoes', { reason }), title: REASONS[reason] }, REASON_NAMES[reason]);
    return h('li', {}, link, h('span', { class: 'meter' }, bar), h('span', {}, fixed(count)));
  });
}

/** The thesis's figure 20, and the reasons for rejection in the same period. */
export function countPanels(page: Page): [Part, Part] {
  const { live } = page;
  let chosen: Step | undefined;
  const step = (): Step => chosen ?? (historyS(live.status, live.scope) < HOURLY_FROM_S ? 'Minute' : 'Hour');
  const sources = new Map(
    Object.entries(STEPS).map(([name, { stepS, bins, refreshS }]) => [
      name,
      new Polled(live, refreshS, (client) => {
        const toS = (Math.floor(live.nowS / stepS) + 1) * stepS;
        const held = Math.ceil(historyS(live.status, live.scope) / stepS) + 1;
        const fromS = toS - Math.min(bins, Math.max(FEWEST_BINS, held)) * stepS;
        return client.counts({ ...live.scope, from: timeOf(fromS), to: timeOf(toS), stepS });
      }),
    ]),
  );
  const source = (): Polled<Counts> => sources.get(step())!;
  let counts: Counts | undefined;
  const unavailable = (): string | undefined =>
    source().problem ? `The counts could not be loaded: ${source().problem}` : counts ? undefined : 'Loading…';

  const chart = countChart(page, () => counts);
  const picker = choices('Count by', Object.keys(STEPS) as Step[], step, (name) => {
    chosen = name;
    live.changed();
  });
  const overTime = panel({
    title: 'Counts',
    class: 'counts',
    tools: [picker.element],
    body: [chart.element],
    legend: [key('accepted', 'Accepted'), key('rejected', 'Rejected')],
    update() {
      counts = source().read();
      picker.update();
      chart.draw(counts);
      const none = counts?.bins.every(({ accepted, rejected }) => accepted + rejected === 0);
      return {
        note: counts && `${fixed(acceptedIn(counts))} accepted, ${STEPS[step()].period}`,
        empty:
          unavailable() ?? (none && 'No echoes in this period. Choose a longer one, or check that pulses are flowing.'),
      };
    },
  });

  const list = h('ul', { class: 'reasons' });
  const byReason = panel({
    title: 'Reasons for rejection',
    class: 'rejections',
    body: [list],
    update() {
      const rows = reasonRows(page, counts);
      fill(list, ...rows);
      return {
        note: counts && `${fixed(sum(Object.values(counts.byReason)))}, ${STEPS[step()].period}`,
        empty: unavailable() ?? (rows.length === 0 && 'Nothing was rejected in this period.'),
      };
    },
  });
  return [overTime, byReason];
}
