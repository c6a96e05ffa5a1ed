import type { Echo } from '../../src/client/index.js';
import { pick, type Row } from '../data/csv.js';
import type { Child } from '../dom.js';
import { clock, dateTime, fixed, KIND_NAMES, optional, verdictOf } from '../format.js';
import { Chart, type ChartSpec } from '../plot/chart.js';
import { shareOf, VIRIDIS, type ColourScale } from '../plot/colour-maps.js';
import type { Pen, Point, Target } from '../plot/pen.js';
import { ink } from '../theme.js';
import type { Page, Part } from './panel.js';
import { plotPanel } from './plot-panel.js';

export const HEIGHT_COLOURS: ColourScale = { map: VIRIDIS, min: 78, max: 102, label: 'Height (km)' };

export function echoTarget(at: Point, echo: Echo, { route, date }: Page): Target {
  const describe = (): string => {
    const measures = [optional(echo.heightM, 1, ' km', 1e-3), optional(echo.snrDb, 0, ' dB')];
    const what = echo.accepted ? KIND_NAMES[echo.kind] : `${KIND_NAMES[echo.kind]}: ${verdictOf(echo).toLowerCase()}`;
    return `${what}\n${[`${(date ? dateTime : clock)(echo.time)} UTC`, ...measures].filter(Boolean).join(' · ')}`;
  };
  return { at, describe, href: () => route.toEcho(echo.id) };
}

export function heightColour({ heightM = 0 }: Echo): string {
  return HEIGHT_COLOURS.map.css(shareOf(HEIGHT_COLOURS, heightM / 1000));
}

/** A dot for each accepted echo that has a place, and a ring around the newest while they come live. */
export function scatter(
  pen: Pen,
  page: Page,
  place: (echo: Echo) => Point | undefined,
  colour?: (echo: Echo) => string,
): void {
  const { echoes } = page.meteors();
  const radius = Math.max(1.2, Math.min(2.2, 8 * echoes.length ** -0.22));
  for (const echo of echoes.toReversed()) {
    const at = place(echo);
    if (!at) continue;
    pen.dot(at, radius, colour?.(echo) ?? ink('accent'), colour ? 0.85 : 0.45);
    if (colour && !page.date && echo === echoes[0]) pen.ring(at, 6, ink('text'), { width: 1.25 });
    pen.targets.push(echoTarget(at, echo, page));
  }
}

/** The plotted echoes, oldest first, with their heights and some other fields. */
export function echoRows(page: Page, fields: (keyof Echo)[]): Row[] {
  const { echoes } = page.meteors();
  return echoes.toReversed().map((echo) => pick(echo, ['id', 'station', 'link', 'time', 'heightM', ...fields]));
}

/** A panel with one chart of accepted echoes, by their heights and `fields`. */
export function echoPlot(page: Page, title: string, fields: (keyof Echo)[], spec: ChartSpec, legend: Child[]): Part {
  const chart = new Chart(spec, page.signal);
  return plotPanel(page, {
    title,
    class: spec.class,
    body: [chart.element],
    legend,
    rows: () => echoRows(page, fields),
    update() {
      const meteors = page.meteors();
      chart.draw(meteors);
      const { echoes, note, whyEmpty } = meteors;
      const plotted = echoes.filter((echo) => fields.every((field) => echo[field] !== undefined)).length;
      const names = fields.join(' and ');
      return {
        note: plotted > 0 && plotted < echoes.length ? `${note}; only ${fixed(plotted)} have ${names}` : note,
        empty: whyEmpty ?? (plotted === 0 && `These echoes do not have ${names}.`),
      };
    },
  });
}
