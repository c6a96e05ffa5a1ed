import uPlot from 'uplot';
import type { Counts, Kind, Reason, SpecularClient } from '../../src/client/index.js';
import { REASONS } from '../../src/radar/echo.js';
import { asQuery, type Span } from '../data/dates.js';
import { historyS } from '../data/links.js';
import { ofPeriod, whyAbsent } from '../data/of-period.js';
import type { Polled } from '../data/polled.js';
import { sum } from '../data/statistics.js';
import { fill, h } from '../dom.js';
import { dateTime, DAY_S, fixed, HOUR_S, KIND_NAMES, MINUTE_S, REASON_NAMES, secondsOf } from '../format.js';
import { Chart } from '../plot/chart.js';
import { key } from '../plot/legend.js';
import { ink, type Ink } from '../theme.js';
import { choices, type Page, type Part } from './panel.js';
import { plotPanel } from './plot-panel.js';

const STEPS = {
  Minute: { stepS: MINUTE_S, bins: 60, period: 'last hour', refreshS: 4 },
  Hour: { stepS: HOUR_S, bins: 48, period: 'last 48 hours', refreshS: 30 },
  Day: { stepS: DAY_S, bins: 30, period: 'last 30 days', refreshS: 120 },
};
type Step = keyof typeof STEPS;
const DATED_STEPS: Record<'day' | 'month', Step[]> = { day: ['Hour', 'Minute'], month: ['Day', 'Hour'] };

const KIND_EXPLANATIONS: Partial<Record<Kind, string>> = {
  overdense: 'A trail so dense that it reflects as a whole, and does not decay by diffusion alone.',
  impulse: 'Lightning or a spark: a short burst in many gates at once.',
  carrier: 'Interference from another transmitter.',
  sidelobe: 'A ghost of a stronger echo in another gate.',
};

/** With the kinds of what was rejected as not underdense, which says nothing by itself. */
interface Tally extends Counts {
  otherKinds: Counts['byKind'];
}

interface Rejection {
  name: string;
  explanation: string;
  reason: Reason;
  kind?: Kind;
  echoes: number;
}

/** A younger archive would show as one or two bars by the hour. */
const HOURLY_FROM_S = 3 * HOUR_S;

/** The time before the archive began is left out, but for this many steps in all. */
const FEWEST_BINS = 12;

function bars(colour: Ink): uPlot.Series {
  return {
    paths: uPlot.paths.bars?.({ size: [0.8, 40, 1] }),
    fill: () => ink(colour),
    width: 0,
    points: { show: false },
  };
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
      series: [bars('rejected'), bars('accent')],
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

async function tally(client: SpecularClient, { live }: Page, span: Span, stepS: number): Promise<Tally> {
  const query = { ...live.scope, ...asQuery(span), stepS };
  const counts = await client.counts(query);
  const others = counts.byReason.not_underdense && (await client.counts({ ...query, reason: 'not_underdense' }));
  return { ...counts, otherKinds: others ? others.byKind : {} };
}

/** The most frequent first. */
function rejections(counts: Tally | undefined): Rejection[] {
  const reasons = (Object.entries(counts?.byReason ?? {}) as [Reason, number][])
    .filter(([reason]) => reason !== 'not_underdense')
    .map(([reason, echoes]) => ({ name: REASON_NAMES[reason], explanation: REASONS[reason], reason, echoes }));
  const kinds = (Object.entries(counts?.otherKinds ?? {}) as [Kind, number][]).map(([kind, echoes]): Rejection => ({
    name: KIND_NAMES[kind],
    explanation: KIND_EXPLANATIONS[kind] ?? REASONS.not_underdense,
    reason: 'not_underdense',
    kind,
    echoes,
  }));
  return [...kinds, ...reasons].sort((a, b) => b.echoes - a.echoes);
}

function rejectionRows({ route }: Page, all: Rejection[]): HTMLElement[] {
  return all.map(({ name, explanation, reason, kind, echoes }) => {
    const bar = h('i', { class: kind && 'other' });
    bar.style.width = `${Math.round((100 * echoes) / all[0].echoes)}%`;
    const link = h('a', { href: route.to('echoes', { reason, kind }), title: explanation }, name);
    return h('li', {}, link, h('span', { class: 'meter' }, bar), h('span', {}, fixed(echoes)));
  });
}

/** The thesis's figure 20, and the reasons for rejection in the same period. */
export function countPanels(page: Page): [Part, Part] {
  const { live, route, date } = page;
  const steps = date ? DATED_STEPS[date.unit] : (Object.keys(STEPS) as Step[]);
  let chosen = route.choice('counts', steps);
  const step = (): Step =>
    chosen ?? (date ? steps[0] : historyS(live.status, live.scope) < HOURLY_FROM_S ? 'Minute' : 'Hour');
  const sourceOf = (name: Step): Polled<Tally> => {
    const { stepS, bins, refreshS } = STEPS[name];
    const latest = (): Span => {
      const toS = (Math.floor(live.nowS / stepS) + 1) * stepS;
      const held = Math.ceil(historyS(live.status, live.scope) / stepS) + 1;
      return { fromS: toS - Math.min(bins, Math.max(FEWEST_BINS, held)) * stepS, toS };
    };
    const span = (): Span => date ?? latest();
    return ofPeriod(page, span, (client) => tally(client, page, span(), stepS), date ? Infinity : refreshS);
  };
  const sources = new Map(steps.map((name) => [name, sourceOf(name)]));
  const source = (): Polled<Tally> => sources.get(step())!;
  const period = (): string => (date ? `in this ${date.unit}` : STEPS[step()].period);
  let counts: Tally | undefined;

  const chart = countChart(page, () => counts);
  const picker = choices('Count by', steps, step, (name) => page.remember({ counts: (chosen = name) }));
  const overTime = plotPanel(page, {
    title: 'Counts',
    class: 'counts',
    tools: [picker.element],
    body: [chart.element],
    legend: [key('accepted', 'Accepted'), key('rejected', 'Rejected')],
    rows: () => counts?.bins ?? [],
    update() {
      counts = source().read();
      picker.update();
      chart.draw(counts);
      const none = counts?.bins.every(({ accepted, rejected }) => accepted + rejected === 0);
      const advice = date ? 'Choose another above.' : 'Choose a longer one, or check that pulses are flowing.';
      return {
        note: counts && `${fixed(sum(counts.bins.map(({ accepted }) => accepted)))} accepted, ${period()}`,
        empty: whyAbsent(source(), 'counts') ?? (none && `No echoes in this period. ${advice}`),
      };
    },
  });

  const list = h('ul', { class: 'reasons' });
  const byReason = plotPanel(page, {
    title: 'Reasons for rejection',
    class: 'rejections',
    body: [list],
    legend: [key('model', 'Not an underdense trail'), key('rejected', 'Rejected trail')],
    rows: () => rejections(counts).map(({ reason, kind, echoes }) => ({ reason, kind, echoes })),
    update() {
      const rows = rejectionRows(page, rejections(counts));
      fill(list, ...rows);
      return {
        note: counts && `${fixed(sum(Object.values(counts.byReason)))}, ${period()}`,
        empty: whyAbsent(source(), 'counts') ?? (rows.length === 0 && 'Nothing was rejected in this period.'),
      };
    },
  });
  return [overTime, byReason];
}
