import type { Row } from '../data/csv.js';
import type { Span } from '../data/dates.js';
import type { Child } from '../dom.js';
import { secondsOf } from '../format.js';
import { Chart, type Axis } from '../plot/chart.js';
import { shareOf, type ColourScale } from '../plot/colour-maps.js';
import { colourBar } from '../plot/legend.js';
import type { Pen, Point } from '../plot/pen.js';
import { ink } from '../theme.js';
import type { Page, Part } from './panel.js';
import { plotPanel, type PlotSpec } from './plot-panel.js';

/** The middle of a bin. */
export interface Bin {
  time: string;
  heightM: number;
}

export interface Bins<Item extends Bin> {
  items: Item[];
  stepS: number;
  heightStepM: number;
}

interface TimeHeightSpec<Item extends Bin> {
  title: string;
  class: string;
  scale: ColourScale;
  span: () => Span;
  legend: Child;
  /** The plot is drawn again when `items` is another list, or another is `chosen`. */
  read(): Bins<Item> | undefined;
  value(item: Item): number | undefined;
  describe(item: Item): string;
  row(item: Item): Row;
  state: PlotSpec['update'];
  /** The bins that are framed, and what a click on a bin does. */
  chosen?(): Item[];
  onChoice?(item: Item): void;
}

export function binHeightAxis(bins: () => Bin[]): Axis {
  const range = (): [number, number] => {
    const heightsKm = [...new Set(bins().map(({ heightM }) => heightM / 1000))];
    return [Math.min(78, ...heightsKm) - 2, Math.max(102, ...heightsKm) + 2];
  };
  return { label: 'Height (km)', range, steps: [2, 5, 10, 20, 50] };
}

/** A value in colour, by time and height. */
export function timeHeightPanel<Item extends Bin>(page: Page, spec: TimeHeightSpec<Item>): Part {
  const { title, scale } = spec;
  let bins: Bins<Item> = { items: [], stepS: 0, heightStepM: 0 };
  let version = 0;
  const corner = (pen: Pen, { time, heightM }: Bin, side: number): Point => {
    const [x, y] = pen.at(secondsOf(time) - (side * bins.stepS) / 2, (heightM + (side * bins.heightStepM) / 2) / 1000);
    return pen.snap([x, y]);
  };
  const paint = (pen: Pen): void => {
    for (const item of bins.items) {
      const value = spec.value(item);
      if (value !== undefined)
        pen.box(corner(pen, item, 1), corner(pen, item, -1), scale.map.css(shareOf(scale, value)));
    }
    const chosen = spec.chosen?.() ?? [];
    if (chosen.length === 0) return;
    const [topLeft, bottomRight] = [corner(pen, chosen.at(-1)!, 1), corner(pen, chosen[0], -1)];
    pen.frame(topLeft, bottomRight, ink('panel'), { width: 4 });
    pen.frame(topLeft, bottomRight, ink('text'), { width: 1.5 });
  };
  const itemAt = (timeS: number, km: number): Item | undefined =>
    bins.items.find(
      ({ time, heightM }) =>
        Math.abs(heightM - 1000 * km) <= bins.heightStepM / 2 && Math.abs(secondsOf(time) - timeS) <= bins.stepS / 2,
    );
  const chart = new Chart(
    {
      label: `${title} by time and height`,
      class: spec.class,
      x: { label: 'Time (UTC)', scale: 'time', range: () => [spec.span().fromS, spec.span().toS] },
      y: binHeightAxis(() => bins.items),
      paint,
      describe(timeS, km) {
        const item = itemAt(timeS, km);
        return item && spec.describe(item);
      },
      onClick(timeS, km) {
        const item = itemAt(timeS, km);
        if (item) spec.onChoice?.(item);
      },
    },
    page.signal,
  );
  return plotPanel(page, {
    title,
    class: spec.class,
    body: [chart.element],
    legend: [spec.legend, colourBar(scale)],
    rows: () => bins.items.map((item) => spec.row(item)),
    update() {
      const read = spec.read() ?? bins;
      if (read.items !== bins.items) version++;
      bins = read;
      const chosen = spec.chosen?.().at(0);
      chart.draw(`${version} ${chosen?.time} ${chosen?.heightM}`);
      return spec.state();
    },
  });
}
