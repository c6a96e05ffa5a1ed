import { expect, it } from 'vitest';
import { DIVERGING, INFERNO, VIRIDIS } from '../../web/plot/colour-maps.js';
import { Projection } from '../../web/plot/projection.js';

/** CIE L* of an sRGB colour. The maps were made even in other measures, so their steps in this one differ a little. */
function lightness(rgb: number[]) {
  const [red, green, blue] = rgb.map((value) =>
    value <= 10 ? value / 3294.6 : ((value / 255 + 0.055) / 1.055) ** 2.4,
  );
  const luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  return luminance > 0.008856 ? 116 * Math.cbrt(luminance) - 16 : 903.3 * luminance;
}

it.each([
  ['inferno', INFERNO, 0, 1],
  ['viridis', VIRIDIS, 0, 1],
  ['the blue half of the diverging map', DIVERGING, 0, 0.5],
  ['the red half of the diverging map', DIVERGING, 1, 0.5],
])('%s rises evenly in lightness', (_, map, from, to) => {
  const at = (share: number) => lightness(map.rgb(from + share * (to - from)));
  expect(at(1) - at(0)).toBeGreaterThan(50);
  const meanStep = (at(1) - at(0)) / 8;
  for (let step = 0; step < 8; step++) {
    expect(Math.abs((at((step + 1) / 8) - at(step / 8)) / meanStep - 1)).toBeLessThan(1 / 3);
  }
});

it.each([
  ['north', [54, 13], [55, 13], [0, 111.3]],
  ['east across the date line', [0, 179.5], [0, -179.5], [111.3, 0]],
  ['south to the pole', [-89, 40], [-90, 0], [0, -111.7]],
])('the map is true to scale going %s', (_, centre, place, expectedKm) => {
  const site = ([latitudeDeg, longitudeDeg]: number[]) => ({ latitudeDeg, longitudeDeg });
  const km = new Projection([site(centre)]).toKm(site(place));
  expect(Math.hypot(km[0] - expectedKm[0], km[1] - expectedKm[1])).toBeLessThan(1);
});
