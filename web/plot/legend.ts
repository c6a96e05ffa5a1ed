import { h } from '../dom.js';
import { fixed } from '../format.js';
import type { ColourScale } from './colour-maps.js';

export function colourBar({ map, min, max, label }: ColourScale): HTMLElement {
  const bar = h('i', { class: 'ramp' });
  bar.style.background = `linear-gradient(to right, ${map.stops.join()})`;
  return h('span', { class: 'key' }, h('span', {}, label), fixed(min), bar, fixed(max));
}

/** `swatch` names the sample's shape and colour in the style sheet. */
export function key(swatch: string, label: string): HTMLElement {
  return h('span', { class: 'key' }, h('i', { class: `swatch ${swatch}` }), label);
}
