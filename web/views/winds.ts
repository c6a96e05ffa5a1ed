import type { Wind, Winds } from '../../src/client/index.js';
import { pick, type Row } from '../data/csv.js';
import { asQuery, type Span } from '../data/dates.js';
import { historyS } from '../data/links.js';
import { whyAbsent } from '../data/of-period.js';
import type { Polled } from '../data/polled.js';
import { windSource } from '../data/wind-sources.js';
import { h } from '../dom.js';
import { dateTime, DAY_S, duration, fixed, HOUR_S, measured, MINUTE_S, plural, secondsOf } from '../format.js';
import { grid, type Page, type Part } from '../panels/panel.js';
import { plotPanel } from '../panels/plot-panel.js';
import { COMPONENTS, paintProfile, profileLegend, type Component } from '../panels/profile.js';
import { binHeightAxis, timeHeightPanel } from '../panels/time-height.js';
import { addressChoices, windFiles, windToolbar } from '../panels/wind-toolbar.js';
import { Chart } from '../plot/chart.js';
import { DIVERGING, type ColourScale } from '../plot/colour-maps.js';
import type { Pen } from '../plot/pen.js';
import { ink } from '../theme.js';

const SPANS = {
  '1 hour': { spanS: HOUR_S, stepS: 5 * MINUTE_S, refreshS: 5 },
  '6 hours': { spanS: 6 * HOUR_S, stepS: 30 * MINUTE_S, refreshS: 60 },
  '1 day': { spanS: DAY_S, stepS: HOUR_S, refreshS: 120 },
  '5 days': { spanS: 5 * DAY_S, stepS: HOUR_S, refreshS: 600 },
};
const SPAN_NAMES = Object.keys(SPANS) as (keyof typeof SPANS)[];

/** Tides and the mean flow together seldom reach beyond this. A fixed scale lets days be compared. */
const SPEED: ColourScale = { map: DIVERGING, min: -80, max: 80, label: 'Wind (m/s)' };

const TOO_FEW = 'No time and height has enough meteors for a wind. Choose another or a longer period.';

export function whyNoWinds(source: Polled<Winds>): string | false {
  return (
    whyAbsent(source, 'winds') ?? (source.read()!.winds.length === 0 && (source.isComplete ? TOO_FEW : 'Loading…'))
  );
}

export function binNote(answer: Winds | undefined): string | undefined {
  if (!answer) return undefined;
  const step = answer.stepS === HOUR_S ? '1 h' : duration(answer.stepS);
  return `means over ${step} and ${fixed(answer.heightStepM / 1000)} km`;
}

export function placeOf({ time, heightM, echoes }: Wind): string {
  return `${dateTime(time, 'minute')} UTC · ${fixed(heightM / 1000)} km · ${plural(echoes, 'meteor')}`;
}

function describeWind(wind: Wind, { name, side }: Component): string {
  return `${name} ${measured(wind[`${side}Mps`], wind[`${side}ErrorMps`], ' m/s')}\n${placeOf(wind)}`;
}

function rowOf(wind: Wind, components: readonly Component[]): Row {
  const speeds = components.flatMap(({ side }) => [`${side}Mps`, `${side}ErrorMps`] as const);
  return pick(wind, ['time', 'heightM', ...speeds, 'echoes']);
}

/** The winds of one step, from the lowest up. */
class Profile {
  constructor(
    private readonly source: Polled<Winds>,
    public time: string | undefined,
  ) {}

  get isChosen(): boolean {
    return this.at(this.time).length > 0;
  }

  /** Unless a step was chosen, the last. One that is still filling has few heights, so the one before may stand in. */
  read(): Wind[] {
    if (this.isChosen) return this.at(this.time);
    const times = [...new Set(this.source.read()?.winds.map(({ time }) => time))];
    const [last = [], before = []] = times
      .sort((a, b) => secondsOf(b) - secondsOf(a))
      .slice(0, 2)
      .map((time) => this.at(time));
    return last.length >= 0.7 * before.length ? last : before;
  }

  private at(time: string | undefined): Wind[] {
    return (this.source.read()?.winds ?? []).filter((wind) => wind.time === time).sort((a, b) => a.heightM - b.heightM);
  }
}

function profilePanel(page: Page, source: Polled<Winds>, profile: Profile): Part {
  let winds: Wind[] = [];
  const paint = (pen: Pen): void => {
    const zero = pen.at(0, 0)[0];
    pen.line(
      [
        [zero, 0],
        [zero, pen.height],
      ],
      ink('faint'),
    );
    for (const component of COMPONENTS) {
      const levels = winds.map((wind) => ({
        heightM: wind.heightM,
        value: wind[`${component.side}Mps`],
        error: wind[`${component.side}ErrorMps`],
        describe: () => describeWind(wind, component),
      }));
      paintProfile(pen, levels, component.colour, source.read()?.heightStepM ?? 0);
    }
  };
  const range = (): [number, number] => {
    const speedsMps = winds.flatMap(({ eastMps, northMps }) => [eastMps, northMps]);
    const reach = Math.max(SPEED.max, ...speedsMps.map((speed) => 1.1 * Math.abs(speed)));
    return [-reach, reach];
  };
  const [x, y] = [{ label: SPEED.label, range }, binHeightAxis(() => source.read()?.winds ?? [])];
  const label = 'The wind profile of one step, with standard errors';
  const chart = new Chart({ label, class: 'profile', x, y, paint }, page.signal);
  return plotPanel(page, {
    title: 'Profile',
    class: 'profile',
    body: [chart.element],
    legend: [...profileLegend(), h('span', {}, 'A click on the other plots chooses the time.')],
    rows: () => winds.map((wind) => rowOf(wind, COMPONENTS)),
    update() {
      winds = profile.read();
      chart.draw(winds.at(0));
      const time = winds.at(0)?.time;
      return { note: time && `${dateTime(time, 'minute')} UTC`, empty: whyNoWinds(source) };
    },
  });
}

/** The thesis's figure 23. */
export function winds(page: Page): Part {
  const { live, route, date } = page;
  // A young archive would fill only a sliver of a day.
  const fitting = (['1 hour', '6 hours'] as const).find(
    (name) => historyS(live.status, live.scope) < 1.5 * SPANS[name].spanS,
  );
  const spanName = route.choice('span', SPAN_NAMES) ?? fitting ?? '1 day';
  const { spanS, stepS, refreshS } = date ? { ...SPANS['1 day'], refreshS: Infinity } : SPANS[spanName];
  const span = (): Span => {
    const toS = (Math.floor(live.nowS / stepS) + 1) * stepS;
    return date ?? { fromS: toS - spanS, toS };
  };
  const source = windSource(page, span, { stepS }, refreshS);
  const profile = new Profile(source, route.get('time'));

  const files = windFiles((client, format) => client.windFile({ ...live.scope, ...asQuery(span()), stepS }, format));
  const controls = date ? [] : [addressChoices(page, 'Period', 'span', SPAN_NAMES, spanName)];
  const plots = COMPONENTS.map((component) =>
    timeHeightPanel<Wind>(page, {
      title: `${component.name} wind`,
      class: 'wind',
      scale: SPEED,
      span,
      legend: 'Blank: too few meteors, or poor geometry',
      read: () => source.read() && { ...source.read()!, items: source.read()!.winds },
      value: (wind) => wind[`${component.side}Mps`],
      describe: (wind) => describeWind(wind, component),
      row: (wind) => rowOf(wind, [component]),
      state: () => ({ note: binNote(source.read()), empty: whyNoWinds(source), isGrowing: !source.isComplete }),
      chosen: () => (profile.isChosen ? profile.read() : []),
      onChoice: ({ time }) => page.remember({ time: (profile.time = time) }),
    }),
  );
  const toolbar = windToolbar(page, source, controls, 'Download winds', files);
  return grid('winds', [toolbar, ...plots, profilePanel(page, source, profile)]);
}
