import { RAD_PER_DEG } from '../../src/radar/wgs84.js';
import { colourBar } from '../plot/legend.js';
import type { Pen, Point, TextStyle } from '../plot/pen.js';
import { ink } from '../theme.js';
import { echoPlot, HEIGHT_COLOURS, heightColour, scatter } from './echo-points.js';
import type { Page, Part } from './panel.js';

const LABEL_ROOM_PX = 18;

/** The sky as a disc, with north up and east to the right as on a map. */
export class SkyDisc {
  readonly centre: Point;
  readonly radius: number;

  /** `reach` gives a zenith angle's distance from the centre, with the horizon at 1. */
  constructor(
    private readonly pen: Pen,
    private readonly reach: (zenithDeg: number) => number,
  ) {
    this.centre = [pen.width / 2, pen.height / 2];
    this.radius = Math.max(1, Math.min(...this.centre) - LABEL_ROOM_PX);
  }

  at(azimuthDeg: number, zenithDeg: number, beyondPx = 0): Point {
    const distance = this.radius * this.reach(zenithDeg) + beyondPx;
    const azimuth = azimuthDeg * RAD_PER_DEG;
    return [this.centre[0] + distance * Math.sin(azimuth), this.centre[1] - distance * Math.cos(azimuth)];
  }

  drawGrid(colour: string): void {
    for (let azimuthDeg = 0; azimuthDeg < 180; azimuthDeg += 30) {
      this.pen.line([this.at(azimuthDeg, 90), this.at(azimuthDeg + 180, 90)], colour);
    }
    for (const zenithDeg of [30, 60]) this.pen.ring(this.centre, this.radius * this.reach(zenithDeg), colour);
    this.pen.ring(this.centre, this.radius, ink('faint'));
  }

  drawLabels(style: TextStyle): void {
    [...'NESW'].forEach((letter, at) => this.pen.text(letter, this.at(90 * at, 90, 10), { bold: true }));
    for (const zenithDeg of [30, 60]) this.pen.text(`${zenithDeg}°`, this.at(135, zenithDeg), style);
  }
}

/** The thesis's figure 21. */
export function skyPanel(page: Page): Part {
  const paint = (pen: Pen): void => {
    const disc = new SkyDisc(pen, (zenithDeg) => zenithDeg / 90);
    disc.drawGrid(ink('line'));
    scatter(
      pen,
      page,
      ({ azimuthDeg, zenithDeg }) =>
        azimuthDeg === undefined || zenithDeg === undefined ? undefined : disc.at(azimuthDeg, zenithDeg),
      heightColour,
    );
    disc.drawLabels({ colour: ink('text') });
  };
  const label = 'Azimuth and zenith angle of the meteors, seen from the receiver';
  return echoPlot(page, 'Sky', ['azimuthDeg', 'zenithDeg'], { label, class: 'sky', paint }, [
    'Rings: zenith angle',
    colourBar(HEIGHT_COLOURS),
  ]);
}
