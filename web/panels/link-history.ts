import type { LinkHistory, LinkReading } from '../../src/client/index.js';
import { asQuery, type Span } from '../data/dates.js';
import { knownName, type KnownLink } from '../data/known-links.js';
import { whyAbsent } from '../data/of-period.js';
import { Polled } from '../data/polled.js';
import { fill, h } from '../dom.js';
import { dateTime, DAY_S, HOUR_S, measured, MINUTE_S, secondsOf } from '../format.js';
import { Chart } from '../plot/chart.js';
import { key } from '../plot/legend.js';
import type { Pen, Point } from '../plot/pen.js';
import { listenerName } from './antennas.js';
import { shownIf, type Page, type Part } from './panel.js';
import { plotPanel } from './plot-panel.js';

/** Unlike in hue and in lightness, and plain on a white and on a dark panel. */
const COLOURS = ['#2f8fd0', '#e07b20', '#1fa878', '#c85fa0', '#b8a200', '#8878e0', '#d94f45', '#7f8b96'];
/** Little enough that a step of a few dB or degrees stands out, and enough that noise does not. */
const LEAST_RANGE = { noise: 4, drift: 20 };

type Reading = LinkHistory['readings'][number];

interface Quantity {
  title: string;
  axis: string;
  unit: string;
  antenna: 'Channel' | 'Sender';
  field: keyof LinkReading;
  errorField?: keyof LinkReading;
  leastRange: number;
  none: string;
}

const DRIFT = {
  axis: 'Drift (°)',
  unit: '°',
  leastRange: LEAST_RANGE.drift,
  none: 'No drift was measured in this period. It takes about a hundred echoes.',
};
const QUANTITIES: Quantity[] = [
  {
    title: 'Noise over time',
    axis: 'Noise (dB)',
    unit: ' dB',
    antenna: 'Channel',
    field: 'noiseDb',
    leastRange: LEAST_RANGE.noise,
    none: 'No noise was recorded in this period. It is recorded while pulses flow.',
  },
  { ...DRIFT, title: 'Phase drift over time', antenna: 'Channel', field: 'driftDeg', errorField: 'errorDeg' },
  {
    ...DRIFT,
    title: 'Drift of the senders over time',
    antenna: 'Sender',
    field: 'transmitterDriftDeg',
    errorField: 'transmitterErrorDeg',
  },
];

function historyPanel(page: Page, source: Polled<LinkHistory | null>, span: () => Span, quantity: Quantity): Part {
  const { live } = page;
  const { title, field, errorField, antenna, unit } = quantity;
  const link = (): KnownLink | undefined => live.linksInScope().at(0);
  const readings = (): Reading[] => source.read()?.readings.filter((reading) => reading[field]) ?? [];
  const values = (): number[] => readings().flatMap((reading) => reading[field]!.filter((value) => value !== null));
  const channels = (): number[] => [...Array(Math.max(0, ...readings().map((each) => each[field]!.length))).keys()];
  const colourOf = (channel: number): string => COLOURS[channel % COLOURS.length];
  const nameOf = (channel: number): string => {
    const receiver = antenna === 'Channel' && link()?.radar?.receiver;
    return `${antenna} ${receiver ? listenerName(receiver, channel) : channel}`;
  };

  const paint = (pen: Pen): void => {
    const stepS = source.read()?.stepS ?? 0;
    for (const channel of channels()) {
      // A line breaks at a gap, and where a phase comes round.
      const runs: Point[][] = [];
      let before: Point | undefined;
      for (const reading of readings()) {
        const [timeS, value] = [secondsOf(reading.time), reading[field]![channel] ?? null];
        if (value === null) continue;
        if (!before || timeS - before[0] > 1.5 * stepS || Math.abs(value - before[1]) > 180) runs.push([]);
        before = [timeS, value];
        runs.at(-1)!.push(pen.at(...before));
      }
      for (const run of runs) {
        if (run.length < 3) for (const point of run) pen.dot(point, 2.5, colourOf(channel));
        pen.line(run, colourOf(channel), { width: 1.5 });
      }
    }
  };
  const describe = (timeS: number): string | undefined => {
    const reading = readings().find(({ time }) => Math.abs(secondsOf(time) - timeS) <= source.read()!.stepS);
    const lines = reading?.[field]!.map((value, channel) => {
      const error = (errorField && reading[errorField]?.[channel]) ?? undefined;
      return `${nameOf(channel)}: ${measured(value ?? undefined, error, unit) ?? '–'}`;
    });
    return reading && [`${dateTime(reading.time, 'minute')} UTC`, ...lines!].join('\n');
  };
  const range = (): [number, number] => {
    const all = values();
    const [low, high] = [Math.min, Math.max].map((end) => all.reduce((a, b) => end(a, b), all[0] ?? 0));
    const reach = Math.max(quantity.leastRange, 1.15 * (high - low)) / 2;
    return [(low + high) / 2 - reach, (low + high) / 2 + reach];
  };
  const chart = new Chart(
    {
      label: `${title}, for each ${antenna.toLowerCase()}`,
      class: 'history',
      x: { label: 'Time (UTC)', scale: 'time', range: () => [span().fromS, span().toS] },
      y: { label: quantity.axis, range },
      paint,
      describe,
    },
    page.signal,
  );
  const keys = h('span', { class: 'keys' });
  const part = plotPanel(page, {
    title,
    class: 'history',
    body: [chart.element],
    legend: [keys],
    rows: () =>
      readings().flatMap((reading) =>
        reading[field]!.map((value, channel) => ({
          time: reading.time,
          station: link()?.station,
          link: link()?.link,
          [antenna.toLowerCase()]: channel,
          [field]: value,
          ...(errorField && { [errorField]: reading[errorField]?.[channel] }),
        })),
      ),
    update() {
      chart.draw(source.read());
      fill(keys, ...channels().map((channel) => key('line', nameOf(channel), colourOf(channel))));
      const others = live.linksInScope().length - 1;
      return {
        note: link() && knownName(link()!) + (others > 0 ? ' (choose another at the top)' : ''),
        empty: whyAbsent(source, 'readings') ?? (values().length === 0 && quantity.none),
      };
    },
  });
  // Files of echoes hold none of this, and most links have one sender.
  const isExpected = (): boolean => antenna === 'Channel' && live.status.role !== 'archive';
  return shownIf(() => values().length > 0 || isExpected(), part);
}

/** The noise and the phase drift of the first chosen link, on the chosen date or during the last day. */
export function historyPanels(page: Page): Part[] {
  const { live, date, signal } = page;
  const stepS = date?.unit === 'month' ? HOUR_S : 5 * MINUTE_S;
  const span = (): Span => {
    const toS = HOUR_S * Math.ceil(live.nowS / HOUR_S + 0.1);
    return date ?? { fromS: toS - DAY_S, toS };
  };
  const everyS = (last: LinkHistory | null): number => {
    if (!last) return 1;
    return span().toS < live.nowS - HOUR_S || live.status.role === 'archive' ? Infinity : stepS / 20;
  };
  const source = new Polled<LinkHistory | null>(live, everyS, async (client) => {
    const first = live.linksInScope().at(0);
    if (!first) return null;
    return client.history({ station: first.station, link: first.link, ...asQuery(span()), stepS }, signal);
  });
  return QUANTITIES.map((quantity) => historyPanel(page, source, span, quantity));
}
