import { learntOf } from '../data/background.js';
import { hasPulses } from '../data/health.js';
import type { StationLink } from '../data/links.js';
import { h } from '../dom.js';

/** What the detector has learnt of a link's clutter and interference. */
export function backgroundFacts(status: StationLink): HTMLElement {
  const { background } = status.signal;
  if (!background) {
    return h('p', {}, 'Nothing is learnt yet. It takes a second of pulses, and the detection method “matched”.');
  }
  const items = learntOf(status.link, background).map(({ name, value, meaning }) =>
    h('div', {}, h('dt', {}, name), h('dd', { class: 'value' }, value), meaning && h('dd', {}, meaning)),
  );
  return h(
    'div',
    { class: 'prose' },
    !hasPulses(status) && h('p', {}, 'No pulses are coming. This is how it was when they stopped.'),
    h('dl', { class: 'learnt' }, ...items),
  );
}
