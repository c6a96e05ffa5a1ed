import type { Echo } from '../../src/client/index.js';
import { usualDiffusionM2PerS } from '../../src/radar/atmosphere.js';
import type { Meteors } from '../data/meteors.js';
import { binnedMedians, median, sum } from '../data/statistics.js';
import { fixed, plural } from '../format.js';
import { Chart, type Axis } from '../plot/chart.js';
import { key } from '../plot/legend.js';
import type { Pen, Point } from '../plot/pen.js';
import { ink } from '../theme.js';
import { echoPlot, scatter } from './echo-points.js';
import type { Page, Part } from './panel.js';
import { plotPanel } from './plot-panel.js';

/** The meteor layer, widened in steps of 10 km to hold every echo that lies in the atmosphere. */
function heightAxis(page: Page): Axis {
  const range = (): [number, number] => {
    const tens = [...page.meteors().byKm.keys()].filter((km) => km >= 0 && km < 200).map((km) => (km + 0.5) / 10);
    return [10 * Math.floor(Math.min(7, ...tens)), 10 * Math.ceil(Math.max(11, ...tens))];
  };
  return { label: 'Height (km)', range };
}

/** Of a sample's whole population only the counts by kilometre are known, and it is interpolated in those. */
function medianKm({ echoes, total, byKm }: Meteors): number {
  if (echoes.length === total)
    return median(echoes.flatMap(({ heightM }) => (heightM === undefined ? [] : heightM / 1000)));
  let below = sum([...byKm.values()]) / 2;
  for (const [km, count] of [...byKm].sort(([a], [b]) => a - b)) {
    if (below <= count) return km + below / count;
    below -= count;
  }
  return NaN;
}

function drawTrend(pen: Pen, points: Point[]): void {
  pen.line(points, ink('panel'), { width: 4 });
  pen.line(points, ink('text'), { width: 1.75 });
}

export function heightPanel(page: Page): Part {
  const histogram = (): Map<number, number> => page.meteors().byKm;
  const paint = (pen: Pen): void => {
    for (const [km, count] of histogram()) pen.box(pen.at(0, km + 0.92), pen.at(count, km + 0.08), ink('accent'));
    if (histogram().size === 0) return;
    const middleKm = medianKm(page.meteors());
    const level = pen.at(0, middleKm)[1];
    pen.line(
      [
        [0, level],
        [pen.width, level],
      ],
      ink('text'),
      { dash: [4, 3] },
    );
    pen.text(`${fixed(middleKm, 1)} km`, [pen.width - 2, level - 9], { colour: ink('text'), align: 'right' });
  };
  const chart = new Chart(
    {
      label: 'Number of meteors by height',
      class: 'heights',
      x: { label: 'Meteors per km', range: () => [0, 1.25 * Math.max(4, ...histogram().values())] },
      y: heightAxis(page),
      paint,
      describe: (_, km) =>
        `${Math.floor(km)} to ${Math.floor(km) + 1} km: ${plural(histogram().get(Math.floor(km)) ?? 0, 'meteor')}`,
    },
    page.signal,
  );
  return plotPanel(page, {
    title: 'Heights',
    class: 'heights',
    body: [chart.element],
    legend: [key('dashed', 'Median')],
    rows: () =>
      [...histogram()].sort(([a], [b]) => a - b).map(([km, echoes]) => ({ heightM: 1000 * km + 500, echoes })),
    update() {
      const meteors = page.meteors();
      chart.draw(meteors);
      const { echoes, total, note, whyEmpty } = meteors;
      return {
        note: echoes.length < total ? `all ${plural(total, 'meteor')}` : note,
        empty: whyEmpty ?? (histogram().size === 0 && 'These echoes have no heights.'),
      };
    },
  });
}

export function decayPanel(page: Page): Part {
  const y = heightAxis(page);
  const paint = (pen: Pen): void => {
    const { echoes } = page.meteors();
    const place = ({ decayTimeS, heightM }: Echo): Point | undefined =>
      decayTimeS && heightM !== undefined ? pen.at(decayTimeS, heightM / 1000) : undefined;
    scatter(pen, page, place);
    // The decay time is 1/(D k²), and a bistatic link's k differs from echo to echo.
    const braggs = echoes.flatMap(({ braggRadPerM }) => (braggRadPerM ? Math.hypot(...braggRadPerM) : []));
    const [braggSquared, [lowKm, highKm]] = [median(braggs) ** 2, y.range()];
    const heights = Array.from({ length: highKm - lowKm + 1 }, (_, step) => lowKm + step);
    const usual = heights.map((km) => pen.at(1 / (usualDiffusionM2PerS(1000 * km) * braggSquared), km));
    if (braggs.length > 0) pen.line(usual, ink('model'), { width: 1.75 });
    const decays = echoes.flatMap(({ decayTimeS, heightM }): Point[] =>
      decayTimeS && heightM ? [[heightM / 1000, decayTimeS]] : [],
    );
    drawTrend(
      pen,
      binnedMedians(decays, 3).map(([km, decayTimeS]) => pen.at(decayTimeS, km)),
    );
  };
  const x: Axis = { label: 'Decay time (s)', scale: 'log', range: () => [0.005, 2], ticks: [0.01, 0.03, 0.1, 0.3, 1] };
  const spec = { label: 'Decay time against height', class: 'decay', x, y, paint };
  return echoPlot(page, 'Decay and height', ['decayTimeS'], spec, [
    key('line', 'Median'),
    key('line model', 'Usual diffusion'),
  ]);
}

const ANGLES = {
  azimuthDeg: { name: 'azimuth', maxDeg: 360, binDeg: 30, ticks: [0, 90, 180, 270, 360] },
  zenithDeg: { name: 'zenith angle', maxDeg: 90, binDeg: 10, ticks: [0, 15, 30, 45, 60, 75, 90] },
};

/** The meteor layer is level, so a trend with direction comes from the radar. */
export function heightByAnglePanel(page: Page, angle: keyof typeof ANGLES): Part {
  const { name, maxDeg, binDeg, ticks } = ANGLES[angle];
  const valuesOf = ({ [angle]: degrees, heightM }: Echo): Point | undefined =>
    degrees === undefined || heightM === undefined ? undefined : [degrees, heightM / 1000];
  const paint = (pen: Pen): void => {
    scatter(pen, page, (echo) => {
      const values = valuesOf(echo);
      return values && pen.at(...values);
    });
    const points = page
      .meteors()
      .echoes.map(valuesOf)
      .filter((values) => values !== undefined);
    drawTrend(
      pen,
      binnedMedians(points, binDeg).map((values) => pen.at(...values)),
    );
  };
  const x: Axis = { label: `${name[0].toUpperCase()}${name.slice(1)} (°)`, range: () => [0, maxDeg], ticks };
  const title = `Height by ${name}`;
  const legend = [key('line', 'Median: level when the array is well calibrated')];
  return echoPlot(page, title, [angle], { label: title, class: 'by-angle', x, y: heightAxis(page), paint }, legend);
}
