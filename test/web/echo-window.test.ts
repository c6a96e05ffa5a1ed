import fc from 'fast-check';
import { expect, it } from 'vitest';
import { EchoWindow } from '../../web/data/echo-window.js';
import { echoAt } from '../store/samples.js';

it('holds the newest echoes once each, in whatever order they come', () => {
  const property = fc.property(fc.array(fc.nat(40), { maxLength: 80 }), (seconds) => {
    const window = new EchoWindow(10);
    for (const n of seconds) window.add(echoAt(n));
    const newest = [...new Set(seconds)].sort((a, b) => b - a).slice(0, 10);
    expect(window.echoes).toEqual(newest.map((n) => echoAt(n)));
  });
  fc.assert(property, { seed: 1 });
});

it('lets a live echo replace an older copy, but not history a live one', () => {
  const window = new EchoWindow(10);
  window.addHistory([echoAt(1)]);
  window.add(echoAt(1, { heightM: 80_000 }));
  window.addHistory([echoAt(1), echoAt(0)]);
  expect(window.echoes.map((echo) => echo.heightM)).toEqual([80_000, 90_000]);
});
