import type { Wind } from '../../src/client/index.js';
import { fixed, signed } from '../format.js';
import { ink } from '../theme.js';
import type { Pen, Point } from './pen.js';
import type { Place } from './projection.js';

/** Most meteors of a network lie within this distance of its centre, and the fit says little beyond. */
const REACH_KM = 200;
const SPACING_KM = 62;
const KM_PER_DEG = 111.2;
/** The speeds that the sample arrow may stand for. */
const SAMPLES_MPS = [10, 20, 50, 100, 200];

export function centreOfWind({ centreLatitudeDeg, centreLongitudeDeg }: Wind): Place | undefined {
  if (centreLatitudeDeg === undefined || centreLongitudeDeg === undefined) return undefined;
  return { latitudeDeg: centreLatitudeDeg, longitudeDeg: centreLongitudeDeg };
}

/** The wind at some kilometres east and north of the centre, less that at the centre. Absent gradients add nothing. */
function departureMps(wind: Wind, [eastKm, northKm]: Point): Point {
  const { duDxPerS = 0, duDyPerS = 0, dvDxPerS = 0, dvDyPerS = 0 } = wind;
  return [1000 * (duDxPerS * eastKm + duDyPerS * northKm), 1000 * (dvDxPerS * eastKm + dvDyPerS * northKm)];
}

function arrow(pen: Pen, [x, y]: Point, [right, down]: Point, colour: string): void {
  const length = Math.hypot(right, down);
  if (length < 2) return pen.dot([x, y], 1.5, colour);
  const tip: Point = [x + right / 2, y + down / 2];
  const head = Math.min(7, 0.5 * length) / length;
  const barb = (side: number): Point => [
    tip[0] - head * (right + 0.5 * side * down),
    tip[1] - head * (down - 0.5 * side * right),
  ];
  pen.line([[x - right / 2, y - down / 2], tip], colour, { width: 1.75 });
  pen.line([barb(1), tip, barb(-1)], colour, { width: 1.75 });
}

/** Arrows on a grid around the wind's centre, and a sample that gives their scale. */
export function paintArrows(pen: Pen, place: (place: Place) => Point, wind: Wind, lessMean: boolean): void {
  const centre = centreOfWind(wind);
  if (!centre) return;
  // The map's north is true only in its middle, so the axes are those at the centre.
  const origin = place(centre);
  const towardsEquator = centre.latitudeDeg > 0 ? -1 : 1;
  const beside = place({ ...centre, latitudeDeg: centre.latitudeDeg + towardsEquator });
  const north = [0, 1].map((axis) => (beside[axis] - origin[axis]) / (towardsEquator * KM_PER_DEG));
  const toPixels = ([east, up]: Point): Point => [up * north[0] - east * north[1], up * north[1] + east * north[0]];

  const steps = Math.floor(REACH_KM / SPACING_KM);
  const offsetsKm = Array.from({ length: 2 * steps + 1 }, (_, step) => (step - steps) * SPACING_KM);
  const arrows = offsetsKm
    .flatMap((eastKm) => offsetsKm.map((northKm): Point => [eastKm, northKm]))
    .filter((pointKm) => Math.hypot(...pointKm) <= REACH_KM)
    .map((pointKm) => {
      const [east, up] = departureMps(wind, pointKm);
      const mps: Point = lessMean ? [east, up] : [east + wind.eastMps, up + wind.northMps];
      return { pointKm, mps };
    });
  const fastestMps = Math.max(SAMPLES_MPS[0], ...arrows.map(({ mps }) => Math.hypot(...mps)));
  const kmPerMps = (0.95 * SPACING_KM) / fastestMps;
  for (const { pointKm, mps } of arrows) {
    const [right, down] = toPixels(pointKm);
    const at: Point = [origin[0] + right, origin[1] + down];
    arrow(pen, at, toPixels([kmPerMps * mps[0], kmPerMps * mps[1]]), ink('accent'));
    pen.targets.push({ at, describe: () => `${signed(mps[0])} m/s eastward\n${signed(mps[1])} m/s northward` });
  }
  const sampleMps = SAMPLES_MPS.findLast((mps) => mps <= fastestMps)!;
  const lengthPx = sampleMps * kmPerMps * Math.hypot(...north);
  const middle = pen.width - 14 - Math.max(40, lengthPx) / 2;
  arrow(pen, [middle, pen.height - 12], [lengthPx, 0], ink('accent'));
  pen.text(`${fixed(sampleMps)} m/s`, [middle, pen.height - 25], { colour: ink('text') });
}
