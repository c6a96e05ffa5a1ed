import uPlot from 'uplot';
import { h } from '../dom.js';
import { fixed, timeTick } from '../format.js';
import { ink } from '../theme.js';
import { FONT_FAMILY, Pen, type Point, type Target } from './pen.js';

export interface Axis {
  /** With its unit. Without a label the axis has a grid and no numbers. */
  label?: string;
  range: () => [number, number];
  /** `time` is in Unix seconds. */
  scale?: 'time' | 'log';
  ticks?: number[];
  /** The steps that ticks may take. */
  steps?: number[];
}

export interface ChartSpec {
  /** What a screen reader is told. */
  label: string;
  /** Names its size in the style sheet. */
  class: string;
  /** A chart without axes is a bare surface. */
  x?: Axis;
  y?: Axis;
  series?: uPlot.Series[];
  data?: () => uPlot.AlignedData;
  paint?: (pen: Pen) => void;
  /** What lies at a pair of values, where no target is near. */
  describe?: (x: number, y: number) => string | undefined;
  onClick?: (x: number, y: number) => void;
}

const FONT = `11px ${FONT_FAMILY}`;
const REACH_PX = 12;
const RIGHT_PADDING_PX = 12;
const DIGIT_PX = 6.5;
const NO_DATA: uPlot.AlignedData = [
  [0, 1],
  [null, null],
];

/** A uPlot that fills its element, follows the theme, and tells what the pointer is on. */
export class Chart {
  readonly element: HTMLElement;
  private readonly tip = h('div', { class: 'tip', hidden: true });
  private plot: uPlot | undefined;
  private targets: Target[] = [];
  private shown: unknown;

  constructor(
    private readonly spec: ChartSpec,
    private readonly signal: AbortSignal,
  ) {
    this.element = h('div', { class: `chart ${spec.class}`, role: 'img', 'aria-label': spec.label });
  }

  /** Draws, unless `version` is the one that is already shown. */
  draw(version: unknown): void {
    if (this.plot && version === this.shown) return;
    this.shown = version;
    if (this.plot) this.redraw();
    else if (this.element.clientWidth > 0) this.create();
  }

  private redraw(): void {
    this.plot?.setData(this.spec.data?.() ?? NO_DATA);
  }

  private size(): { width: number; height: number } {
    return { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  private create(): void {
    const { x, y, series = [{}], data } = this.spec;
    const options: uPlot.Options = {
      ...this.size(),
      padding: x ? [8, RIGHT_PADDING_PX, x.label ? 0 : 6, 0] : [0, 0, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      tzDate: (unixS) => uPlot.tzDate(new Date(unixS * 1000), 'Etc/UTC'),
      scales: { x: scaleOf(x), y: scaleOf(y) },
      axes: [axisOf(x, 'x'), axisOf(y, 'y')],
      series: [{}, ...series],
      hooks: { draw: [(plot) => this.paint(plot)] },
    };
    const plot = (this.plot = new uPlot(options, data?.() ?? NO_DATA, this.element));
    plot.over.append(this.tip);
    plot.over.addEventListener('pointermove', (event) => this.point(plot, [event.offsetX, event.offsetY]));
    plot.over.addEventListener('pointerleave', () => (this.tip.hidden = true));
    plot.over.addEventListener('click', (event) => {
      const href = this.point(plot, [event.offsetX, event.offsetY])?.href?.();
      if (href) location.hash = href;
      else this.spec.onClick?.(plot.posToVal(event.offsetX, 'x'), plot.posToVal(event.offsetY, 'y'));
    });
    const observer = new ResizeObserver(() => {
      const size = this.size();
      if (size.width > 0 && (size.width !== plot.width || size.height !== plot.height)) plot.setSize(size);
    });
    observer.observe(this.element);
    addEventListener('themechange', () => this.redraw(), { signal: this.signal });
    this.signal.addEventListener('abort', () => {
      observer.disconnect();
      plot.destroy();
    });
  }

  private paint(plot: uPlot): void {
    const pen = new Pen(plot, uPlot.pxRatio);
    const { context } = pen;
    context.save();
    context.setTransform(uPlot.pxRatio, 0, 0, uPlot.pxRatio, plot.bbox.left, plot.bbox.top);
    context.beginPath();
    context.rect(0, 0, pen.width, pen.height);
    context.clip();
    context.lineJoin = 'round';
    this.spec.paint?.(pen);
    context.restore();
    this.targets = pen.targets;
  }

  private point(plot: uPlot, [left, top]: Point): Target | undefined {
    let nearest: Target | undefined;
    let reach = REACH_PX;
    for (const target of this.targets) {
      const distance = Math.hypot(target.at[0] - left, target.at[1] - top);
      if (distance < reach) [nearest, reach] = [target, distance];
    }
    const text = nearest?.describe() ?? this.spec.describe?.(plot.posToVal(left, 'x'), plot.posToVal(top, 'y'));
    plot.over.classList.toggle('leads', nearest?.href !== undefined);
    this.tip.hidden = !text;
    this.tip.textContent = text ?? '';
    const room = plot.over.clientWidth - this.tip.offsetWidth;
    this.tip.style.left = `${Math.min(room, Math.max(0, left - this.tip.offsetWidth / 2))}px`;
    this.tip.style.top = `${top - this.tip.offsetHeight - REACH_PX}px`;
    return nearest;
  }
}

function scaleOf(axis: Axis | undefined): uPlot.Scale {
  return { time: axis?.scale === 'time', distr: axis?.scale === 'log' ? 3 : 1, range: () => axis?.range() ?? [0, 1] };
}

function axisOf(axis: Axis | undefined, side: 'x' | 'y'): uPlot.Axis {
  if (!axis) return { show: false };
  const { label, scale, ticks, steps } = axis;
  return {
    label,
    font: FONT,
    labelFont: FONT,
    labelSize: 16,
    size: !label ? 0 : side === 'x' ? 22 : (_, values) => widthOf(values),
    gap: 3,
    space: side === 'y' ? 30 : scale === 'time' ? 56 : 44,
    stroke: () => ink('muted'),
    grid: { stroke: () => ink('grid'), width: 1 },
    ticks: { show: label !== undefined, stroke: () => ink('line'), width: 1, size: 4 },
    ...(ticks && { splits: ticks, filter: (_: uPlot, all: number[]) => all }),
    ...(steps && { incrs: steps }),
    values: (plot, values, _axis, _space, step) => {
      if (!label) return values.map(() => '');
      const rightPx = plot.bbox.width / uPlot.pxRatio + RIGHT_PADDING_PX;
      return values.map((value) => {
        const text =
          scale === 'time' ? timeTick(value, step) : fixed(value, decimalsOf(scale === 'log' ? value : step));
        const cutOff = side === 'x' && plot.valToPos(value, 'x') + (text.length * DIGIT_PX) / 2 > rightPx;
        return cutOff ? '' : text;
      });
    },
  };
}

/** Room for the longest number. Those of up to four digits all get the same, so that charts line up. */
function widthOf(numbers: string[] | null): number {
  return 10 + DIGIT_PX * Math.max(4, ...(numbers ?? []).map(({ length }) => length));
}

function decimalsOf(value: number): number {
  return String(Number(value.toPrecision(6))).split('.')[1]?.length ?? 0;
}
