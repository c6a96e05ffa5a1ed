// Files laid out by hand from the formats' descriptions, with no help from the writers under test.
import { writeFileSync } from 'node:fs';
import type { Echo } from '../../src/radar/echo.js';
import type { ReadOptions } from '../../src/formats/echoes/echo-io.js';
import { openRecording } from '../../src/formats/recordings/open-recording.js';
import { readEchoes } from '../../src/formats/echoes/read-echoes.js';
import type { OpenOptions, Recording, TimeSpan } from '../../src/formats/recordings/recording.js';
import { SPEED_OF_LIGHT_MPS, valuesPerPulse, type Radar } from '../../src/radar/station.js';
import { RADARS } from '../../src/sim/radars.js';
import type { Scene } from '../../src/sim/scene.js';
import { Simulator } from '../../src/sim/simulator.js';

export const START = '2024-01-01T06:00:00Z';
export const START_US = Date.parse(START) * 1000;

/** Two antennas and four gates that fill a period of 1 ms. */
export const TINY: Radar = {
  receiver: { ...RADARS.standard.receiver, name: 'tiny', antennas: RADARS.standard.receiver.antennas.slice(0, 2) },
  link: { ...RADARS.standard.link, prfHz: 1000, gates: 4, gateSpacingS: 2.5e-4, code: [1] },
};

export const bytesOf = (array: ArrayBufferView) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

/** Every value differs from its neighbours, so any shift shows. */
export const ramp = (radar: Radar, pulses: number) =>
  Int16Array.from({ length: pulses * valuesPerPulse(radar) }, (_, i) => (i % 30_011) - 100);

export function simulate(radar: Radar, scene: Partial<Scene>): Int16Array {
  const runs = Array.from(new Simulator(radar, { startUs: START_US, ...scene }).runs(), ({ samples, pulses }) =>
    bytesOf(samples.slice(0, pulses * valuesPerPulse(radar))),
  );
  return new Int16Array(new Uint8Array(Buffer.concat(runs)).buffer);
}

export function pickChannels(samples: Int16Array, channels: number, wanted: number[]): Int16Array {
  const picked = new Int16Array((samples.length / channels) * wanted.length);
  for (let row = 0, to = 0; row < samples.length; row += 2 * channels) {
    for (const channel of wanted) for (const part of [0, 1]) picked[to++] = samples[row + 2 * channel + part];
  }
  return picked;
}

export function writeSigmf(stem: string, data: Buffer, global: object, captures: object[] = [{}]): string {
  const [first, ...later] = captures;
  const meta = {
    global: { 'core:version': '1.2.0', 'core:datatype': 'ci16_le', ...global },
    captures: [{ 'core:sample_start': 0, 'core:datetime': START, ...first }, ...later],
    annotations: [],
  };
  writeFileSync(`${stem}.sigmf-data`, data);
  writeFileSync(`${stem}.sigmf-meta`, JSON.stringify(meta, null, 1));
  return `${stem}.sigmf-meta`;
}

type Keys = Record<string, string | number | undefined>;

function skiymetHeader({ receiver, link }: Radar, changes: Keys): string {
  const keys: Keys = {
    SITENAME: receiver.name,
    LOCATION: `${receiver.latitudeDeg},${receiver.longitudeDeg}`,
    FREQUENCY: link.frequencyHz,
    CHANNELS: 2 * receiver.antennas.length,
    RANGE: (link.firstGateDelayS * SPEED_OF_LIGHT_MPS) / 2,
    RESOLUTION: (link.gateSpacingS * SPEED_OF_LIGHT_MPS) / 2,
    GATES: link.gates,
    PRF: link.prfHz,
    ANTENNA_COORDS: receiver.antennas
      .map(({ eastM, northM }) => `${Math.hypot(eastM, northM)} ${(Math.atan2(eastM, northM) * 180) / Math.PI}`)
      .join(' '),
    PHASE_OFFSETS: receiver.antennas.map(({ phaseOffsetDeg }) => phaseOffsetDeg).join(' '),
    INTEGRATIONS: 1,
    PULSE_CODE: link.code.map((chip) => (chip > 0 ? 1 : 0)).join(''),
    ...changes,
  };
  return Object.entries(keys)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key} ${value}\n`)
    .join('');
}

const conjugated = (samples: Int16Array) => bytesOf(samples.map((value, i) => (i % 2 ? -value : value)));

type Encode = (text: string) => Buffer;
const latin1: Encode = (text) => Buffer.from(text, 'latin1');

export function ud3Bytes(radar: Radar, samples: Int16Array, changes: Keys = {}, encode = latin1): Buffer {
  const header = `# raw DATA of a test\n${skiymetHeader(radar, { ...changes, DATA: changes.DATA ?? START_US / 1e6 })}`;
  return Buffer.concat([encode(header), conjugated(samples)]);
}

/** `samples` are of one gate, `MET.RGE#`. The result row is nonsense, which no reader may mind. */
export function cevBytes(radar: Radar, samples: Int16Array, changes: Keys = {}, encode = latin1): Buffer {
  const channels = radar.receiver.antennas.length;
  const event = { BASETIME: START_US / 1e6 - 10, 'START.POS': 10 * radar.link.prfHz, 'MET.RGE#': 0 };
  const header = skiymetHeader(radar, { ...event, RECL_PTS: samples.length / channels / 2, ...changes });
  return Buffer.concat([
    encode(`TYPE 2\n${header}DATA\n  Date  Time\n AMBIGUITY = 00\n no result\n`),
    latin1('CORR12\n'),
    Buffer.alloc(4012, 42),
    latin1('\nDATA\n'),
    ...radar.receiver.antennas.flatMap((_, c) => [latin1('****'), conjugated(pickChannels(samples, channels, [c]))]),
    latin1('****'),
  ]);
}

/** The ways in which people save one text. */
export const SAVINGS: Record<string, Encode> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'Latin-1': latin1,
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'UTF-16 with CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
  'blank lines and stray spaces': (text) => Buffer.from(`\n${text.replace(/\n(?!$)/g, '  \n \n')}`),
};

export function written(path: string, content: string | Buffer): string {
  writeFileSync(path, content);
  return path;
}

export async function open(path: string, options: Partial<OpenOptions> = {}) {
  const warnings: string[] = [];
  return { recording: await openRecording(path, { warn: (message) => warnings.push(message), ...options }), warnings };
}

/** Each pulse as its number since `START`, and its values. */
export function pulsesOf(recording: Recording, span?: TimeSpan): [number, number[]][] {
  const values = valuesPerPulse(recording.radar);
  const pulses: [number, number[]][] = [];
  for (const run of recording.read(span)) {
    const first = Number((((run.timeUs - START_US) * recording.radar.link.prfHz) / 1e6).toFixed(2));
    for (let i = 0; i < run.pulses; i++)
      pulses.push([first + i, [...run.samples.subarray(i * values, (i + 1) * values)]]);
  }
  return pulses;
}

/** What `pulsesOf` should give for these pulses of `samples`. */
export function expectedPulses(radar: Radar, samples: Int16Array, numbers: number[]): [number, number[]][] {
  const values = valuesPerPulse(radar);
  return numbers.map((number) => [number, [...samples.subarray(number * values, (number + 1) * values)]]);
}

export async function echoesIn(path: string, options: Partial<ReadOptions> = {}) {
  const warnings: string[] = [];
  const echoes: Echo[] = [];
  for await (const echo of readEchoes(path, { warn: (message) => warnings.push(message), ...options }))
    echoes.push(echo);
  return { echoes, warnings };
}
