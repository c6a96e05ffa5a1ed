import { h } from '../dom.js';
import { fixed } from '../format.js';
import type { ColourScale } from './colour-maps.js';

/** The most steps into which a scale falls with round numbers between them. */
function ticksOf({ min, max }: ColourScale): string[] {
  const decimals = max - min < 4 ? 1 : 0;
  const steps = [4, 5, 3, 2].find((steps) => Math.round((max - min) * 10 ** decimals) % steps === 0) ?? 1;
  return Array.from({ length: steps + 1 }, (_, step) => fixed(min + (step * (max - min)) / steps, decimals));
}

/** `ticks` stand at even steps from one end to the other. */
export function colourBar(scale: ColourScale, ticks = ticksOf(scale)): HTMLElement {
  const bar = h('i', { class: 'ramp' });
  bar.style.background = `linear-gradient(to right, ${scale.map.stops.join()})`;
  const numbers = h('span', { class: 'ticks' }, ...ticks.map((tick) => h('span', {}, tick)));
  return h('span', { class: 'colour-bar' }, h('span', {}, scale.label), h('span', {}, bar, numbers));
}

/** `swatch` names the sample's shape, and its colour in the style sheet unless one is given. */
export function key(swatch: string, label: string, colour?: string): HTMLElement {
  const sample = h('i', { class: `swatch ${swatch}` });
  if (colour) sample.style.color = colour;
  return h('span', { class: 'key' }, sample, label);
}
