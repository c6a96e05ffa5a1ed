import type { StationLink } from '../data/links.js';
import { h } from '../dom.js';
import { duration, optional, signed } from '../format.js';

function item(name: string, value: string | undefined, note: string): HTMLElement {
  return h('div', {}, h('dt', {}, name), h('dd', { class: 'value' }, value ?? 'Not measured'), h('dd', {}, note));
}

function offsetText(offsetS: number | undefined): string | undefined {
  if (typeof offsetS !== 'number') return undefined;
  if (Math.abs(offsetS) < 100) return `${signed(offsetS, 1)} s`;
  return `${duration(Math.abs(offsetS))} ${offsetS < 0 ? 'behind' : 'ahead'}`;
}

/** What the daemon measures of a link's timing, beside the keys that should agree with it. */
export function timingFacts({ link, signal, measuredPrfHz, clockOffsetS }: StationLink): HTMLElement {
  const hertz = (value: number | undefined): string | undefined => optional(value, 2, ' Hz');
  const micros = (valueS: number | undefined): string | undefined => optional(valueS, 1, ' µs', 1e6);
  const needs = signal.measuredPulseOffsetS === undefined ? ' It takes the direct wave or the transmitted pulse.' : '';
  const { prfHz, pulseOffsetS = 0, frequencyOffsetHz = 0 } = link;
  const items = [
    item('Pulse rate', hertz(measuredPrfHz), `prfHz is ${hertz(prfHz)}.`),
    item('Pulse offset', micros(signal.measuredPulseOffsetS), `pulseOffsetS is ${micros(pulseOffsetS)}.${needs}`),
    item(
      'Frequency offset',
      hertz(signal.measuredFrequencyOffsetHz),
      `frequencyOffsetHz is ${hertz(frequencyOffsetHz)}.`,
    ),
    item('Time stamps', offsetText(clockOffsetS), 'This is against the station’s clock, as the pulses arrive.'),
  ];
  return h('div', { class: 'prose' }, h('dl', { class: 'learnt' }, ...items));
}
