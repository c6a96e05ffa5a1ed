import type { Echo } from '../../src/client/index.js';
import { PLOTTED_ECHOES, type Live } from '../data/live.js';
import type { Child } from '../dom.js';
import { clock, fixed, KIND_NAMES, optional, plural, verdictOf } from '../format.js';
import { Chart, type ChartSpec } from '../plot/chart.js';
import { shareOf, VIRIDIS, type ColourScale } from '../plot/colour-maps.js';
import type { Pen, Point, Target } from '../plot/pen.js';
import { ink } from '../theme.js';
import { panel, type Page, type Part } from './panel.js';

export const HEIGHT_COLOURS: ColourScale = { map: VIRIDIS, min: 78, max: 102, label: 'Height (km)' };

export function echoTarget(at: Point, echo: Echo, { route }: Page): Target {
  const describe = (): string => {
    const measures = [optional(echo.heightM, 1, ' km', 1e-3), optional(echo.snrDb, 0, ' dB')];
    const what = echo.accepted ? KIND_NAMES[echo.kind] : `${KIND_NAMES[echo.kind]}: ${verdictOf(echo).toLowerCase()}`;
    return `${what}\n${[`${clock(echo.time)} UTC`, ...measures].filter(Boolean).join(' · ')}`;
  };
  return { at, describe, href: () => route.toEcho(echo.id) };
}

export function heightColour({ heightM = 0 }: Echo): string {
  return HEIGHT_COLOURS.map.css(shareOf(HEIGHT_COLOURS, heightM / 1000));
}

/** A dot for each accepted echo that has a place, and a ring around the newest. */
export function scatter(
  pen: Pen,
  page: Page,
  place: (echo: Echo) => Point | undefined,
  colour?: (echo: Echo) => string,
): void {
  const { echoes } = page.live.accepted;
  const radius = echoes.length < 300 ? 2.2 : echoes.length < 1000 ? 1.8 : 1.5;
  for (const echo of echoes.toReversed()) {
    const at = place(echo);
    if (!at) continue;
    pen.dot(at, radius, colour?.(echo) ?? ink('accent'), colour ? 0.85 : 0.45);
    if (colour && echo === echoes[0]) pen.ring(at, 6, ink('text'), { width: 1.25 });
    pen.targets.push(echoTarget(at, echo, page));
  }
}

export function whyEmpty({ accepted, history }: Live): string | undefined {
  if (accepted.echoes.length > 0) return undefined;
  if (history === 'loading') return 'Loading…';
  if (history !== 'loaded') return `The echoes could not be loaded: ${history.problem}`;
  return 'No meteor has been accepted yet. If pulses are flowing, look at the reasons for rejection.';
}

/** A panel with one chart of the latest accepted echoes. */
export function echoPlot(page: Page, title: string, spec: ChartSpec, legend?: Child[]): Part {
  const { accepted } = page.live;
  const chart = new Chart(spec, page.signal);
  return panel({
    title,
    class: spec.class,
    body: [chart.element],
    legend,
    update() {
      chart.draw(accepted.version);
      const count = accepted.echoes.length;
      const note = count === PLOTTED_ECHOES ? `latest ${fixed(count)} meteors` : plural(count, 'meteor');
      return { note: count > 0 ? note : undefined, empty: whyEmpty(page.live) };
    },
  });
}
