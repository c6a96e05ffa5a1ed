import type { Echo } from '../../src/client/index.js';
import { usualDiffusionM2PerS } from '../../src/radar/atmosphere.js';
import { binnedMedians, median } from '../data/statistics.js';
import { fixed, plural } from '../format.js';
import type { Axis } from '../plot/chart.js';
import { key } from '../plot/legend.js';
import type { Pen, Point } from '../plot/pen.js';
import { ink } from '../theme.js';
import { echoPlot, scatter } from './echo-points.js';
import type { Page, Part } from './panel.js';

function heightsKm({ live }: Page): number[] {
  return live.accepted.echoes.flatMap(({ heightM }) => (heightM === undefined ? [] : heightM / 1000));
}

/** The meteor layer, widened in steps of 10 km to hold every echo. */
function heightAxis(page: Page): Axis {
  const range = (): [number, number] => {
    const tens = heightsKm(page).map((km) => km / 10);
    return [10 * Math.floor(Math.min(7, ...tens)), 10 * Math.ceil(Math.max(11, ...tens))];
  };
  return { label: 'Height (km)', range };
}

function drawTrend(pen: Pen, points: Point[]): void {
  pen.line(points, ink('panel'), { width: 4 });
  pen.line(points, ink('text'), { width: 1.75 });
}

export function heightPanel(page: Page): Part {
  const histogram = (): Map<number, number> => {
    const counts = new Map<number, number>();
    for (const km of heightsKm(page)) counts.set(Math.floor(km), (counts.get(Math.floor(km)) ?? 0) + 1);
    return counts;
  };
  const paint = (pen: Pen): void => {
    for (const [km, count] of histogram()) pen.box(pen.at(0, km + 0.92), pen.at(count, km + 0.08), ink('accent'));
    const heights = heightsKm(page);
    if (heights.length === 0) return;
    const middleKm = median(heights);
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
  return echoPlot(
    page,
    'Heights',
    {
      label: 'Number of meteors by height',
      class: 'heights',
      x: { label: 'Meteors per km', range: () => [0, 1.25 * Math.max(4, ...histogram().values())] },
      y: heightAxis(page),
      paint,
      describe: (_, km) =>
        `${Math.floor(km)} to ${Math.floor(km) + 1} km: ${plural(histogram().get(Math.floor(km)) ?? 0, 'meteor')}`,
    },
    [key('dashed', 'Median')],
  );
}

export function decayPanel(page: Page): Part {
  const y = heightAxis(page);
  const paint = (pen: Pen): void => {
    const { echoes } = page.live.accepted;
    const place = ({ decayTimeS, heightM }: Echo): Point | undefined =>
      decayTimeS && heightM !== undefined ? pen.at(decayTimeS, heightM / 1000) : undefined;
    scatter(pen, page, place);
    // The decay time is 1/(D k²), and a bistatic link's k differs from echo to echo.
    const braggs = echoes.flatMap(({ braggRadPerM }) => (braggRadPerM ? Math.hypot(...braggRadPerM) : []));
    if (braggs.length === 0) return;
    const [braggSquared, [lowKm, highKm]] = [median(braggs) ** 2, y.range()];
    const heights = Array.from({ length: highKm - lowKm + 1 }, (_, step) => lowKm + step);
    const usual = heights.map((km) => pen.at(1 / (usualDiffusionM2PerS(1000 * km) * braggSquared), km));
    pen.line(usual, ink('model'), { width: 1.75 });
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
  return echoPlot(page, 'Decay and height', spec, [key('line', 'Median'), key('line model', 'Usual diffusion')]);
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
    const points = page.live.accepted.echoes.map(valuesOf).filter((values) => values !== undefined);
    drawTrend(
      pen,
      binnedMedians(points, binDeg).map((values) => pen.at(...values)),
    );
  };
  const x: Axis = { label: `${name[0].toUpperCase()}${name.slice(1)} (°)`, range: () => [0, maxDeg], ticks };
  const title = `Height by ${name}`;
  const legend = [key('line', 'Median: level when the array is well calibrated')];
  return echoPlot(page, title, { label: title, class: 'by-angle', x, y: heightAxis(page), paint }, legend);
}
