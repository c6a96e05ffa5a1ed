import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SPEED_OF_LIGHT_MPS, aliasPathM, gatePathM, type Radar } from '../../../src/radar/station.js';
import { range, scratchFolder } from '../../store/samples.js';
import {
  SAVINGS,
  START_US,
  TINY,
  cevBytes,
  expectedPulses,
  open,
  pickChannels,
  pulsesOf,
  ramp,
  ud3Bytes,
  written,
} from '../made-files.js';

const file = (content: Buffer) => written(join(scratchFolder(), 'no-telling-name'), content);
const withLink = (changes: object): Radar => ({ ...TINY, link: { ...TINY.link, ...changes } });
const SAMPLES = ramp(TINY, 10);
const ONE_GATE = withLink({ gates: 1 });

describe('the header', () => {
  const radarOf = async (changes: Record<string, string | number | undefined>) =>
    (await open(file(ud3Bytes(TINY, SAMPLES, changes)), { samples: 'coded' })).recording.radar;

  test('is turned into our conventions', async () => {
    const { receiver, link } = await radarOf({
      ANTENNA_COORDS: '20 90.0 10 210',
      PHASE_OFFSETS: '.00 -12.6',
      RANGE: 14_000,
      RESOLUTION: 1500,
      PULSE_CODE: '110',
      GPS_STATUS: 'LOCK 53.785690 S 67.751007 W',
    });
    expect(receiver).toMatchObject({ name: 'tiny', latitudeDeg: -53.78569, longitudeDeg: -67.751007 });
    expect(receiver.antennas).toEqual([
      { eastM: 20, northM: 0, upM: 0, phaseOffsetDeg: 0 },
      { eastM: -5, northM: -8.660254, upM: 0, phaseOffsetDeg: -12.6 },
    ]);
    expect(gatePathM(link, 2)).toBeCloseTo(34_000);
    expect(link).toMatchObject({ code: [1, 1, -1], conjugate: false });
  });

  test('summed pulses come slower, but fold as the transmitted ones do', async () => {
    const { link } = await radarOf({ PRF: 2000, INTEGRATIONS: 4 });
    expect([link.prfHz, aliasPathM(link)]).toEqual([500, SPEED_OF_LIGHT_MPS / 2000]);
    for (const prfHz of [500, 2000]) {
      const path = file(ud3Bytes(TINY, SAMPLES, { PRF: 2000, INTEGRATIONS: 4 }));
      const { recording } = await open(path, { radars: [withLink({ prfHz })] });
      expect(recording.radar.link).toMatchObject({ prfHz: 500, integrations: 4 });
    }
  });

  test.each([
    [{ FREQUENCY: 32.55 }, /FREQUENCY: .* in Hz, not MHz/],
    [{ PHASE_OFFSETS: '0,0 -12,6' }, /PHASE_OFFSETS: "0,0" .* decimal comma/],
    [{ LOCATION: '54,1,11,7' }, /LOCATION: .* not commas/],
    [{ LOCATION: '-147.5,65.1' }, /LOCATION: .* swapped/],
    [{ ANTENNA_COORDS: '20 90' }, /ANTENNA_COORDS: too few antennas: found 1 for the 2/],
    [{ GATES: undefined }, /GATES: it is missing/],
  ])('%o is refused with its cause', (changes, cause) => expect(radarOf(changes)).rejects.toThrow(cause));

  test('without a place, it says so', async () => {
    const { recording, warnings } = await open(file(ud3Bytes(TINY, SAMPLES, { LOCATION: undefined })));
    expect([recording.unsited, warnings]).toEqual([true, [expect.stringMatching(/no LOCATION/)]]);
  });
});

describe.each([
  ['UD3', TINY, ud3Bytes],
  ['CEV', ONE_GATE, cevBytes],
])('%s', (format, radar, bytes) => {
  const samples = ramp(radar, 10);
  const all = expectedPulses(radar, samples, range(0, 10));

  test.each(Object.entries(SAVINGS))('with its header saved as %s', async (_, save) => {
    const { recording, warnings } = await open(file(bytes(radar, samples, { SITENAME: 'Kühlungsborn' }, save)));
    expect([recording.format, recording.radar.receiver.name, warnings]).toEqual([
      format.toLowerCase(),
      'Kühlungsborn',
      [],
    ]);
    expect(pulsesOf(recording)).toEqual(all);
  });

  test('samples follow the convention of whatever link is configured', async () => {
    const path = file(bytes(radar, samples));
    expect(pulsesOf((await open(path, { radars: [radar] })).recording)).toEqual(all);
    const { recording } = await open(path, { radars: [{ ...radar, link: { ...radar.link, conjugate: true } }] });
    expect(pulsesOf(recording)).toEqual(
      expectedPulses(
        radar,
        samples.map((value, i) => (i % 2 ? -value : value)),
        range(0, 10),
      ),
    );
  });

  test('the least int16 does not keep its sign', async () => {
    const { recording } = await open(file(bytes(radar, samples.slice().fill(-32_768))));
    expect(pulsesOf(recording)[0][1].slice(0, 2)).toEqual([-32_768, 32_767]);
  });

  test('receivers that are not in use are left out', async () => {
    const { recording } = await open(file(bytes(radar, samples, { RXLIST: '0 1' })));
    expect(recording.radar.receiver.antennas).toEqual([radar.receiver.antennas[1]]);
    expect(pulsesOf(recording)).toEqual(expectedPulses(recording.radar, pickChannels(samples, 2, [1]), range(0, 10)));
  });

  test('a span is read alone', async () => {
    const { recording } = await open(file(bytes(radar, samples)));
    expect(pulsesOf(recording, { fromUs: START_US + 2500, toUs: START_US + 6000 })).toEqual(all.slice(3, 6));
  });
});

test('a growing UD3 file gives its whole pulses each time it is opened', async () => {
  const whole = ud3Bytes(TINY, SAMPLES, { ACQ_TIME: 0.01 });
  const path = file(whole.subarray(0, -100));
  const early = await open(path);
  expect(early.warnings).toEqual([expect.stringMatching(/cut off/)]);
  appendFileSync(path, whole.subarray(-100));
  const late = await open(path);
  expect(pulsesOf(early.recording)).toEqual(expectedPulses(TINY, SAMPLES, range(0, 6)));
  expect(pulsesOf(late.recording, { fromUs: early.recording.endUs })).toEqual(
    expectedPulses(TINY, SAMPLES, range(6, 10)),
  );
  expect(late.warnings).toEqual([]);
});

test('a UD3 file with other gates than the configured link is refused with both', async () => {
  const opening = open(file(ud3Bytes(TINY, SAMPLES)), { radars: [ONE_GATE] });
  await expect(opening).rejects.toThrow(/it has 4 gates, but the configured link has 1/);
});

test('an event keeps its own gate under the configuration of the whole link', async () => {
  const path = file(cevBytes(TINY, ramp(ONE_GATE, 10), { RANGE: 14_000, RESOLUTION: 1500, 'MET.RGE#': 101 }));
  const { link } = (await open(path, { radars: [withLink({ id: 7, code: [1, -1] })] })).recording.radar;
  expect(link).toMatchObject({ id: 7, gates: 1, code: [1] });
  expect(gatePathM(link, 0)).toBeCloseTo(331_000);
});

test('a cut-off event gives its whole channels', async () => {
  const samples = ramp(ONE_GATE, 10);
  const { recording, warnings } = await open(file(cevBytes(ONE_GATE, samples).subarray(0, -20)));
  expect(warnings).toEqual([expect.stringMatching(/cut off: 1 of its 2 channels/)]);
  expect(pulsesOf(recording)).toEqual(
    expectedPulses(
      ONE_GATE,
      samples.map((value, i) => (i % 4 < 2 ? value : 0)),
      range(0, 10),
    ),
  );
});
