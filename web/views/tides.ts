import type { Tide, Tides } from '../../src/client/index.js';
import { TIDE_PERIODS_S } from '../../src/radar/wind.js';
import { asQuery, dated, inWords, type Span } from '../data/dates.js';
import { whyAbsent } from '../data/of-period.js';
import type { Polled } from '../data/polled.js';
import { tideSource } from '../data/wind-sources.js';
import { h } from '../dom.js';
import { DAY_S, fixed, HOUR_S, measured, MINUTE_S, plural, secondsOf } from '../format.js';
import { choices, grid, type Page, type Part } from '../panels/panel.js';
import { plotPanel } from '../panels/plot-panel.js';
import { COMPONENTS, paintProfile, profileLegend, type Component } from '../panels/profile.js';
import { binHeightAxis, timeHeightPanel } from '../panels/time-height.js';
import { addressChoices, windFiles, windToolbar } from '../panels/wind-toolbar.js';
import { Chart, type Axis } from '../plot/chart.js';
import { VIRIDIS, type ColourScale } from '../plot/colour-maps.js';
import type { Pen } from '../plot/pen.js';

const WINDOWS = { '1 day': 1, '2 days': 2, '4 days': 4 };
const WINDOW_NAMES = Object.keys(WINDOWS) as (keyof typeof WINDOWS)[];
const REFRESH_S = 10 * MINUTE_S;
/** A fixed scale lets tides and months be compared. */
const AMPLITUDE: ColourScale = { map: VIRIDIS, min: 0, max: 60, label: 'Amplitude (m/s)' };

const TOO_FEW =
  'No height has meteors through enough hours of the day for a tide. Choose another date or a longer window.';
const ABOUT =
  'Tides are the parts of the wind that repeat every 24, 12 and 8 hours. Their amplitude usually grows with height, and their peak comes earlier. The peak is left out where the amplitude is lost in its error.';

const nameOf = (periodS: number): string => `${periodS / HOUR_S}-hour tide`;

/** Noise alone often gives an amplitude of two standard errors, and then any hour for its peak. */
function hasPhase(tide: Tide, { side }: Component): boolean {
  return tide[`${side}AmplitudeMps`] > 2.5 * tide[`${side}AmplitudeErrorMps`];
}

function whyEmpty(source: Polled<Tides>): string | false {
  return (
    whyAbsent(source, 'tides') ?? (source.read()!.tides.length === 0 && (source.isComplete ? TOO_FEW : 'Loading…'))
  );
}

/** A month's last window ends with the month. */
function daysOf({ time }: Tide, { windowDays, to }: Tides): string {
  const fromS = secondsOf(time) - (windowDays * DAY_S) / 2;
  const toS = Math.min(fromS + windowDays * DAY_S, secondsOf(to));
  const [first, last] = [fromS, toS - 1].map((timeS) => inWords(dated('day', timeS)));
  if (first === last) return first;
  const [day, ...month] = first.split(' ');
  return `${last.endsWith(month.join(' ')) ? day : first} to ${last}`;
}

function describeTide(tide: Tide, { name, side }: Component): string {
  const amplitude = measured(tide[`${side}AmplitudeMps`], tide[`${side}AmplitudeErrorMps`], ' m/s');
  const peak = measured(tide[`${side}PeakHourUtc`], tide[`${side}PeakErrorHours`], ' h UTC');
  return `${name} ${amplitude}\nPeak at ${peak}\n${fixed(tide.heightM / 1000)} km · ${plural(tide.echoes, 'meteor')}`;
}

/** Amplitude and phase by height. `read` gives all tides of one window, from the lowest up. */
function tidePanel(page: Page, source: Polled<Tides>, read: () => Tide[], periodS: number): Part {
  const [title, hours] = [nameOf(periodS), periodS / HOUR_S];
  const own = (): Tide[] => read().filter((tide) => tide.periodS === periodS);
  const chartOf = (what: 'amplitude' | 'peak', x: Axis): Chart => {
    const paint = (pen: Pen): void => {
      for (const component of COMPONENTS) {
        const { side, colour } = component;
        const plotted = own().filter((tide) => what === 'amplitude' || hasPhase(tide, component));
        const levels = plotted.map((tide) => ({
          heightM: tide.heightM,
          value: tide[what === 'peak' ? (`${side}PeakHourUtc` as const) : (`${side}AmplitudeMps` as const)],
          error: tide[what === 'peak' ? (`${side}PeakErrorHours` as const) : (`${side}AmplitudeErrorMps` as const)],
          describe: () => describeTide(tide, component),
        }));
        paintProfile(pen, levels, colour, source.read()?.heightStepM ?? 0, what === 'peak' ? hours : undefined);
      }
    };
    const label = `The ${what} of the ${title} by height, with standard errors`;
    return new Chart({ label, class: 'tide', x, y: binHeightAxis(read), paint }, page.signal);
  };
  const largestMps = (): number =>
    Math.max(20, ...read().flatMap(({ eastAmplitudeMps, northAmplitudeMps }) => [eastAmplitudeMps, northAmplitudeMps]));
  const ticks = [0, 1, 2, 3, 4].map((quarter) => (quarter * hours) / 4);
  const charts = [
    chartOf('amplitude', { label: AMPLITUDE.label, range: () => [0, 1.1 * largestMps()] }),
    chartOf('peak', { label: 'Peak (hour, UTC)', range: () => [0, hours], ticks }),
  ];
  return plotPanel(page, {
    title,
    class: 'tide',
    body: [h('div', { class: 'side-by-side' }, ...charts.map((chart) => chart.element))],
    legend: profileLegend(),
    rows: () => own().map((tide) => ({ ...tide })),
    update() {
      const first = own().at(0);
      for (const chart of charts) chart.draw(first);
      return {
        note: first && daysOf(first, source.read()!),
        empty: whyEmpty(source) || (!first && 'The meteors of these days cannot tell this tide from the others.'),
      };
    },
  });
}

export function tides(page: Page): Part {
  const { live, route, date } = page;
  const isMonth = date?.unit === 'month';
  const windowName = route.choice('window', WINDOW_NAMES) ?? (isMonth ? '2 days' : '4 days');
  const windowDays = WINDOWS[windowName];
  const span = (): Span => {
    const { toS } = date ?? dated('day', live.nowS);
    return isMonth ? date : { fromS: toS - windowDays * DAY_S, toS };
  };
  const source = tideSource(page, span, windowDays, date ? Infinity : REFRESH_S);

  let chosenTime = route.get('time');
  const shown = (): Tide[] => {
    const all = source.read()?.tides ?? [];
    const time = (all.find((tide) => tide.time === chosenTime) ?? all.at(0))?.time;
    return all.filter((tide) => tide.time === time).sort((a, b) => a.heightM - b.heightM);
  };
  const names = TIDE_PERIODS_S.map(nameOf);
  let tideName = route.choice('tide', names) ?? nameOf(12 * HOUR_S);
  let picked: { of: Tides; name: string; items: Tide[] } | undefined;
  const overTime = (component: Component): Part =>
    timeHeightPanel<Tide>(page, {
      title: `${component.name} amplitude`,
      class: 'half',
      scale: AMPLITUDE,
      span,
      legend: 'A click shows that window below.',
      read() {
        const answer = source.read();
        if (!answer) return undefined;
        if (picked?.of !== answer || picked.name !== tideName) {
          picked = {
            of: answer,
            name: tideName,
            items: answer.tides.filter(({ periodS }) => nameOf(periodS) === tideName),
          };
        }
        return { items: picked.items, stepS: windowDays * DAY_S, heightStepM: answer.heightStepM };
      },
      value: (tide) => tide[`${component.side}AmplitudeMps`],
      describe: (tide) => `${daysOf(tide, source.read()!)}\n${describeTide(tide, component)}`,
      row: (tide) => ({ ...tide }),
      state: () => ({
        note: `${tideName}, in windows of ${windowName}`,
        empty: whyEmpty(source),
        isGrowing: !source.isComplete,
      }),
      chosen: shown,
      onChoice: ({ time }) => page.remember({ time: (chosenTime = time) }),
    });

  const controls = [
    addressChoices(page, 'Window', 'window', WINDOW_NAMES, windowName),
    ...(isMonth
      ? [
          choices(
            'Tide',
            names,
            () => tideName,
            (name) => page.remember({ tide: (tideName = name) }),
          ),
        ]
      : []),
  ];
  const files = windFiles((client, format) =>
    client.tideFile({ ...live.scope, ...asQuery(span()), windowDays }, format),
  );
  return grid('tides', [
    windToolbar(page, source, controls, 'Download tides', files),
    ...(isMonth ? COMPONENTS.map(overTime) : []),
    ...TIDE_PERIODS_S.map((periodS) => tidePanel(page, source, shown, periodS)),
    { element: h('p', { class: 'note' }, ABOUT), update: () => {} },
  ]);
}
