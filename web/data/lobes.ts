import type { Echo, Explanation, Provenance } from '../../src/client/index.js';
import { LinkGeometry, toAngles, toDirection } from '../../src/radar/geometry.js';
import { add, norm, type Vector } from '../../src/radar/wgs84.js';

type Sky = NonNullable<Explanation['sky']>;

/** A peak this near the chosen direction, in steps of the grid, is the chosen lobe itself. */
const SAME_LOBE_STEPS = 2.5;

/** Another direction that the phases alone allow. */
export interface Rival {
  azimuthDeg: number;
  zenithDeg: number;
  /** Against the best direction. */
  logLikelihood: number;
  /** Of the range alias that is nearest to the echo's own height. Absent if the link is not described. */
  heightM: number | undefined;
}

function directionAt(point: number, size: number): Vector {
  const [east, north] = [point % size, Math.floor(point / size)].map((step) => (2 * step) / (size - 1) - 1);
  return [east, north, Math.sqrt(Math.max(0, 1 - east ** 2 - north ** 2))];
}

/** The peaks of the likelihood above `floor`, other than the chosen one, with the likeliest first. */
export function rivalsOf({ size, logLikelihood }: Sky, echo: Echo, floor: number, provenance?: Provenance): Rival[] {
  const { azimuthDeg, zenithDeg, gate, heightM = 90_000 } = echo;
  const geometry = provenance && new LinkGeometry(provenance.radar);
  const pathsM = geometry && gate !== undefined ? geometry.aliasesM(gate) : [];
  const taken = azimuthDeg === undefined || zenithDeg === undefined ? [] : [toDirection(azimuthDeg, zenithDeg)];
  const around = [-size - 1, -size, -size + 1, -1, 1, size - 1, size, size + 1];
  const peaks = logLikelihood
    .flatMap((value, point) => (value !== null && value > floor ? { value, point } : []))
    .filter(({ value, point }) => around.every((step) => (logLikelihood[point + step] ?? -Infinity) <= value))
    .sort((a, b) => b.value - a.value);
  return peaks.flatMap(({ value, point }) => {
    const direction = directionAt(point, size);
    const apart = (other: Vector): number => norm(add([other[0], other[1], direction[2]], direction, -1));
    if (taken.some((other) => apart(other) < (2 * SAME_LOBE_STEPS) / (size - 1))) return [];
    taken.push(direction);
    const heightsM = pathsM.map((pathM) => geometry!.locate(direction, pathM).heightM);
    heightsM.sort((a, b) => Math.abs(a - heightM) - Math.abs(b - heightM));
    return { ...toAngles(direction), logLikelihood: value, heightM: heightsM.at(0) };
  });
}
