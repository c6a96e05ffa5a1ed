import { expect, test } from 'vitest';
import { tellCoding } from '../../../src/formats/recordings/coding.js';
import { valuesPerPulse } from '../../../src/radar/station.js';
import { RADARS } from '../../../src/sim/radars.js';
import { SCENES, type Placement } from '../../../src/sim/scene.js';
import { simulate } from '../made-files.js';

const meteors: Placement[] = [1, 2].map((timeS) => ({
  kind: 'underdense',
  timeS,
  snrDb: 18,
  decayTimeS: 0.1,
  zenithDeg: 40,
}));

for (const name of ['bistatic', 'ring'] as const) {
  const radar = RADARS[name];
  const tell = (samples: Int16Array) =>
    tellCoding([{ timeUs: 0, pulses: samples.length / valuesPerPulse(radar), samples }], radar);

  /** What a receiver's matched filter makes of the samples. */
  const decode = (samples: Int16Array) => {
    const decoded = new Int16Array(samples.length);
    for (const [index, chip] of radar.link.code.entries()) {
      const shift = 2 * radar.receiver.antennas.length * index;
      for (let i = 0; i + shift < samples.length; i++) decoded[i] += chip * samples[i + shift];
    }
    return decoded;
  };

  test(`${name}: noise alone shows decoding, but cannot prove its absence`, () => {
    const noise = simulate(radar, { seconds: 1.5, directWave: true });
    expect([tell(noise), tell(decode(noise))]).toEqual(['unknown', 'decoded']);
  });

  test(`${name}: in white noise, the shape of the echoes tells`, () => {
    const uncoded = { ...radar, link: { ...radar.link, code: [1] } };
    const scene = { seconds: 3, targets: meteors };
    expect([tell(simulate(radar, scene)), tell(simulate(uncoded, scene))]).toEqual(['coded', 'decoded']);
  });

  test(`${name}: clutter does not make coded samples look decoded`, () => {
    const perHour = { ...SCENES.empty.perHour, impulse: 20_000, carrier: 2000, aircraft: 2000, sporadic_e: 2000 };
    for (const seed of [1, 2])
      expect(tell(simulate(radar, { seconds: 3, seed, perHour, directWave: true }))).not.toBe('decoded');
  });
}
