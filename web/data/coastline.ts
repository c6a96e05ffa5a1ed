import type { Geodetic } from '../../src/radar/wgs84.js';

let shores: Promise<Geodetic[][]> | undefined;

/**
 * The outlines of all land. The build writes them as 16-bit integers: for each outline the number of its
 * points, and then their longitudes and latitudes in hundredths of a degree.
 */
export function loadShores(): Promise<Geodetic[][]> {
  shores ??= fetch('coastline.bin')
    .then((response) => (response.ok ? response.arrayBuffer() : Promise.reject(new Error(response.statusText))))
    .then((buffer) => parse(new Int16Array(buffer)))
    .catch(() => {
      // The map is of use without them, and the next one asks again.
      shores = undefined;
      return [];
    });
  return shores;
}

function parse(words: Int16Array): Geodetic[][] {
  const outlines: Geodetic[][] = [];
  for (let at = 0; at < words.length; at += 1 + 2 * words[at]) {
    const point = (_: unknown, index: number): Geodetic => ({
      longitudeDeg: words[at + 1 + 2 * index] / 100,
      latitudeDeg: words[at + 2 + 2 * index] / 100,
      heightM: 0,
    });
    outlines.push(Array.from({ length: words[at] }, point));
  }
  return outlines;
}
