import type { Winds } from '../../src/client/index.js';
import { historyS } from '../data/links.js';
import { Polled } from '../data/polled.js';
import { h } from '../dom.js';
import {
  clock,
  dateTime,
  DAY_S,
  duration,
  fixed,
  HOUR_S,
  measured,
  MINUTE_S,
  plural,
  secondsOf,
  timeOf,
} from '../format.js';
import { downloads } from '../panels/download.js';
import { choices, grid, panel, type Page, type Part } from '../panels/panel.js';
import { Chart, type Axis } from '../plot/chart.js';
import { DIVERGING, shareOf, type ColourScale } from '../plot/colour-maps.js';
import { colourBar, key } from '../plot/legend.js';
import type { Pen } from '../plot/pen.js';
import { ink } from '../theme.js';

type Wind = Winds['winds'][number];

const SPANS = {
  '1 hour': { spanS: HOUR_S, stepS: 5 * MINUTE_S, refreshS: 5 },
  '6 hours': { spanS: 6 * HOUR_S, stepS: 30 * MINUTE_S, refreshS: 60 },
  '1 day': { spanS: DAY_S, stepS: HOUR_S, refreshS: 120 },
  '5 days': { spanS: 5 * DAY_S, stepS: HOUR_S, refreshS: 600 },
};
type Span = keyof typeof SPANS;
const SPAN_NAMES = Object.keys(SPANS) as Span[];

/** Tides and the mean flow together seldom reach beyond this. A fixed scale lets days be compared. */
const SPEED: ColourScale = { map: DIVERGING, min: -80, max: 80, label: 'Wind (m/s)' };

const COMPONENTS = [
  { name: 'Eastward', speed: 'eastMps', error: 'eastErrorMps', colour: 'accent' },
  { name: 'Northward', speed: 'northMps', error: 'northErrorMps', colour: 'model' },
] as const;
type Component = (typeof COMPONENTS)[number];

const TOO_FEW = 'No time and height has enough meteors for a wind. Wait for more, or choose a longer period.';

function heightAxis(source: Polled<Winds>): Axis {
  const range = (): [number, number] => {
    const heightsKm = source.read()?.winds.map(({ heightM }) => heightM / 1000) ?? [];
    return [Math.min(78, ...heightsKm) - 2, Math.max(102, ...heightsKm) + 2];
  };
  return { label: 'Height (km)', range };
}

function whyEmpty(source: Polled<Winds>): string | false {
  if (source.problem) return `The winds could not be loaded: ${source.problem}`;
  return source.read() ? source.read()?.winds.length === 0 && TOO_FEW : 'Loading…';
}

function describeWind(wind: Wind, { name, speed, error }: Component): string {
  const place = `${clock(wind.time, 'minute')} UTC · ${fixed(wind.heightM / 1000)} km · ${plural(wind.echoes, 'meteor')}`;
  return `${name} ${measured(wind[speed], wind[error], ' m/s')}\n${place}`;
}

/** The thesis's figure 23. */
function timeHeightPanel(
  page: Page,
  source: Polled<Winds>,
  period: () => [number, number],
  component: Component,
): Part {
  const paint = (pen: Pen): void => {
    const { winds = [], stepS = 0, heightStepM = 0 } = source.read() ?? {};
    for (const wind of winds) {
      const corner = (side: number): [number, number] => {
        const [x, y] = pen.at(
          secondsOf(wind.time) - (side * stepS) / 2,
          (wind.heightM + (side * heightStepM) / 2) / 1000,
        );
        return [Math.round(x), Math.round(y)];
      };
      // Cells overlap a little, or seams would show between them.
      const [right, bottom] = corner(-1);
      pen.box(corner(1), [right + 0.5, bottom + 0.5], SPEED.map.css(shareOf(SPEED, wind[component.speed])));
    }
  };
  const describe = (timeS: number, km: number): string | undefined => {
    const { winds = [], stepS = 0, heightStepM = 0 } = source.read() ?? {};
    const wind = winds.find(
      ({ time, heightM }) =>
        Math.abs(secondsOf(time) - timeS) <= stepS / 2 && Math.abs(heightM - 1000 * km) <= heightStepM / 2,
    );
    return wind && describeWind(wind, component);
  };
  const title = `${component.name} wind`;
  const x: Axis = { label: 'Time (UTC)', scale: 'time', range: period };
  const chart = new Chart(
    { label: `${title} by time and height`, class: 'wind', x, y: heightAxis(source), paint, describe },
    page.signal,
  );
  return panel({
    title,
    class: 'wind',
    body: [chart.element],
    legend: ['Blank: too few meteors, or poor geometry', colourBar(SPEED)],
    update() {
      const answer = source.read();
      chart.draw(answer);
      return {
        note: answer && `means over ${duration(answer.stepS)} and ${fixed(answer.heightStepM / 1000)} km`,
        empty: whyEmpty(source),
      };
    },
  });
}

function profilePanel(page: Page, source: Polled<Winds>): Part {
  /** The step that is still filling has few heights, so the one before it is shown while that has more. */
  const newest = (): Wind[] => {
    const winds = source.read()?.winds ?? [];
    const [last = [], before = []] = [...new Set(winds.map(({ time }) => time))]
      .sort((a, b) => secondsOf(b) - secondsOf(a))
      .slice(0, 2)
      .map((time) => winds.filter((wind) => wind.time === time).sort((a, b) => a.heightM - b.heightM));
    return last.length >= 0.7 * before.length ? last : before;
  };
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
      const { speed, error, colour } = component;
      const at = (wind: Wind, errors = 0): [number, number] =>
        pen.at(wind[speed] + errors * wind[error], wind.heightM / 1000);
      newest().forEach((wind, index, all) => {
        const adjoins = index > 0 && wind.heightM - all[index - 1].heightM < 1.5 * (source.read()?.heightStepM ?? 0);
        if (adjoins) pen.line([at(all[index - 1]), at(wind)], ink(colour), { width: 1.75 });
        pen.line([at(wind, -1), at(wind, 1)], ink(colour));
        pen.dot(at(wind), 3, ink(colour));
        pen.targets.push({ at: at(wind), describe: () => describeWind(wind, component) });
      });
    }
  };
  const range = (): [number, number] => {
    const reach = Math.max(
      SPEED.max,
      ...newest().flatMap((wind) => [wind.eastMps, wind.northMps].map((speed) => 1.1 * Math.abs(speed))),
    );
    return [-reach, reach];
  };
  const x = { label: SPEED.label, range };
  const chart = new Chart(
    { label: 'The last wind profile, with standard errors', class: 'profile', x, y: heightAxis(source), paint },
    page.signal,
  );
  return panel({
    title: 'Last profile',
    class: 'profile',
    body: [chart.element],
    legend: [key('line accepted', 'Eastward'), key('line model', 'Northward'), 'Bars: one standard error'],
    update() {
      chart.draw(source.read());
      const time = newest().at(0)?.time;
      return { note: time && `around ${dateTime(time, 'minute')} UTC`, empty: whyEmpty(source) };
    },
  });
}

export function winds(page: Page): Part {
  const { live, route } = page;
  // A young archive would fill only a sliver of a day.
  const fitting = (['1 hour', '6 hours'] as const).find(
    (name) => historyS(live.status, live.scope) < 1.5 * SPANS[name].spanS,
  );
  const span = route.choice('span', SPAN_NAMES) ?? fitting ?? '1 day';
  const { spanS, stepS, refreshS } = SPANS[span];
  const fixedEndS = secondsOf(route.get('to') ?? '');
  const presentS = (): number => (Math.floor(live.nowS / stepS) + 1) * stepS;
  const period = (): [number, number] => [(fixedEndS || presentS()) - spanS, fixedEndS || presentS()];
  const query = (): object => ({ ...live.scope, from: timeOf(period()[0]), to: timeOf(period()[1]) });
  const source = new Polled(live, refreshS, (client) => client.winds({ ...query(), stepS }));

  const picker = choices(
    'Period',
    SPAN_NAMES,
    () => span,
    (name) => (location.hash = route.with({ span: name })),
  );
  const move = (name: string, spans: number): HTMLElement => {
    const onclick = (): void => {
      const endS = period()[1] + spans * spanS;
      location.hash = route.with({ span, to: endS < presentS() ? timeOf(endS) : undefined });
    };
    return h('button', { type: 'button', disabled: spans > 0 && !fixedEndS, onclick }, name);
  };
  const shown = h('span', { class: 'period' });
  const file = downloads(page, 'Download echoes and winds', {
    HDF5: (client) => client.export({ ...query(), format: 'hdf5' }),
  });
  const toolbar: Part = {
    element: h(
      'div',
      { class: 'toolbar' },
      picker.element,
      h('div', { class: 'choices' }, move('Earlier', -1), move('Later', 1)),
      shown,
      file,
    ),
    update() {
      picker.update();
      shown.textContent = `${period()
        .map((timeS) => dateTime(timeS, 'minute'))
        .join(' to ')} UTC`;
    },
  };
  const [east, north] = COMPONENTS.map((component) => timeHeightPanel(page, source, period, component));
  return grid('winds', [toolbar, east, north, profilePanel(page, source)]);
}
