import type uPlot from 'uplot';
import { ink } from '../theme.js';
import type { Raster } from './raster.js';

export const FONT_FAMILY = '"IBM Plex Sans", system-ui, sans-serif';

export type Point = [x: number, y: number];

/** Something on a plot that can be pointed at. */
export interface Target {
  at: Point;
  describe: () => string;
  href?: () => string;
}

interface Stroke {
  width?: number;
  dash?: number[];
}

export interface TextStyle {
  colour?: string;
  align?: CanvasTextAlign;
  bold?: boolean;
  halo?: string | false;
}

/** Draws inside a chart's axes, in CSS pixels from their top left corner. */
export class Pen {
  readonly context: CanvasRenderingContext2D;
  readonly width: number;
  readonly height: number;
  readonly targets: Target[] = [];

  constructor(
    private readonly plot: uPlot,
    private readonly pixelRatio: number,
  ) {
    this.context = plot.ctx;
    this.width = plot.bbox.width / pixelRatio;
    this.height = plot.bbox.height / pixelRatio;
  }

  /** Where a pair of values lies. */
  at(x: number, y: number): Point {
    return [this.plot.valToPos(x, 'x'), this.plot.valToPos(y, 'y')];
  }

  /** The nearest corner of the screen's pixels. Boxes that meet there show no seam. */
  snap([x, y]: Point): Point {
    const { left, top } = this.plot.bbox;
    const snapped = (at: number, origin: number): number =>
      (Math.round(origin + at * this.pixelRatio) - origin) / this.pixelRatio;
    return [snapped(x, left), snapped(y, top)];
  }

  line(points: Point[], colour: string, stroke?: Stroke): void {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...point);
    this.stroke(colour, stroke);
  }

  ring(centre: Point, radius: number, colour: string, stroke?: Stroke): void {
    this.context.beginPath();
    this.context.arc(...centre, radius, 0, 2 * Math.PI);
    this.stroke(colour, stroke);
  }

  dot(centre: Point, radius: number, colour: string, opacity = 1): void {
    this.context.beginPath();
    this.context.arc(...centre, radius, 0, 2 * Math.PI);
    this.context.fillStyle = colour;
    this.context.globalAlpha = opacity;
    this.context.fill();
    this.context.globalAlpha = 1;
  }

  box([left, top]: Point, [right, bottom]: Point, colour: string, opacity = 1): void {
    this.context.fillStyle = colour;
    this.context.globalAlpha = opacity;
    this.context.fillRect(left, top, right - left, bottom - top);
    this.context.globalAlpha = 1;
  }

  frame([left, top]: Point, [right, bottom]: Point, colour: string, stroke?: Stroke): void {
    this.context.beginPath();
    this.context.rect(left, top, right - left, bottom - top);
    this.stroke(colour, stroke);
  }

  /** With a halo, so that it can be read over points. */
  text(
    text: string,
    at: Point,
    { colour = ink('muted'), align = 'center', bold = false, halo = ink('panel') }: TextStyle = {},
  ): void {
    const { context } = this;
    context.font = `${bold ? 600 : 400} 11px ${FONT_FAMILY}`;
    context.textAlign = align;
    context.textBaseline = 'middle';
    context.setLineDash([]);
    context.lineWidth = 4;
    context.strokeStyle = halo || colour;
    if (halo) context.strokeText(text, ...at);
    context.fillStyle = colour;
    context.fillText(text, ...at);
  }

  /** A name on a plate, for where points lie too thick for a halo. */
  tag(text: string, [x, y]: Point): void {
    this.context.font = `600 11px ${FONT_FAMILY}`;
    const reach = this.context.measureText(text).width / 2 + 4;
    this.box([x - reach, y - 8], [x + reach, y + 7], ink('panel'), 0.85);
    this.text(text, [x, y], { colour: ink('text'), bold: true, halo: false });
  }

  raster(raster: Raster, [left, top]: Point, [right, bottom]: Point, smooth = false): void {
    const image = raster.image(right - left, bottom - top);
    this.context.imageSmoothingEnabled = smooth;
    this.context.drawImage(image, left, top, right - left, bottom - top);
  }

  stroke(colour: string, { width = 1, dash = [] }: Stroke = {}): void {
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.setLineDash(dash);
    this.context.stroke();
  }
}
