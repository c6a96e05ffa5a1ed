import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../../radar/errors.js';
import type { PulseRun, Samples } from '../../../radar/pulse.js';
import type { Link } from '../../../radar/station.js';
import { DigitalRfChannel, propertiesFile } from './digital-rf-channel.js';
import { joinChannels } from '../join-channels.js';
import { extentOf, pulsesIn, pulsesPerBlock } from '../pulse-file.js';
import { checkChannels, configuredRadar, needsConfig, type OpenOptions, type Recording } from '../recording.js';

/** A period this near a whole number of samples is that number: `prfHz` was only rounded when it was typed. */
const WHOLE_PERIOD_SAMPLES = 0.01;

/** Where pulses lie in a stream of samples. Pulse 0 was sent at the start of 1970, as GPS-locked transmitters count. */
class PulseGrid {
  private readonly period: number;
  private readonly delay: number;

  constructor(
    readonly link: Link,
    private readonly sampleRateHz: number,
  ) {
    const period = sampleRateHz / link.prfHz;
    this.period = Math.abs(period - Math.round(period)) < WHOLE_PERIOD_SAMPLES ? Math.round(period) : period;
    this.delay = link.firstGateDelayS * sampleRateHz;
  }

  firstSample(pulse: number): number {
    return Math.round(pulse * this.period + this.delay);
  }

  /** The first pulse whose gate 0 is not before a sample. */
  pulseFrom(sample: number): number {
    const pulse = Math.floor((sample - this.delay) / this.period);
    return this.firstSample(pulse) >= sample ? pulse : pulse + 1;
  }

  timeUs(pulse: number): number {
    return pulse * ((this.period * 1e6) / this.sampleRateHz);
  }
}

/** Opens a channel folder whose subchannels are the antennas, or the folder that holds one channel an antenna. */
export function openDigitalRf(path: string, options: OpenOptions): Recording {
  const channels = openChannels(path, options.fail ?? options.warn);
  const radar = configuredRadar(path, options) ?? needsConfig(path);
  const { link } = radar;
  checkChannels(
    path,
    channels.reduce((sum, { subchannels }) => sum + subchannels, 0),
    radar,
  );
  const { sampleRateHz } = channels[0];
  for (const channel of channels) {
    if (channel.sampleRateHz === sampleRateHz && Math.abs(sampleRateHz * link.gateSpacingS - 1) * link.gates < 0.5)
      continue;
    throw new InputError(
      `${channel.folder}: it has ${channel.sampleRateHz} samples a second, but a gate is one sample and ` +
        `gateSpacingS is ${link.gateSpacingS}; for oversampled data, give more gates and samplesPerChip`,
    );
  }

  const grid = new PulseGrid(link, sampleRateHz);
  const bounds = channels.map((channel) => channel.bounds() ?? [0, 0]);
  const first = grid.pulseFrom(Math.max(...bounds.map(([start]) => start)));
  const end = grid.pulseFrom(Math.min(...bounds.map(([, end]) => end)) - link.gates + 1);
  const all = { timeUs: grid.timeUs(first), pulses: end - first };
  const extent = extentOf(path, all.pulses > 0 ? [all] : [], link);
  if (bounds.some(([start, stop]) => stop - start > Math.min(...bounds.map(([a, b]) => b - a)) + link.gates)) {
    options.warn(`${path}: its channels differ in length; only the time that all of them cover is read`);
  }
  return {
    path,
    format: 'digital-rf',
    radar,
    ...extent,
    read(span = {}) {
      const [from, to] = pulsesIn(all, link, span).map((pulse) => first + pulse);
      return joinChannels(
        channels.map((channel) => ({ channels: channel.subchannels, runs: cutPulses(channel, grid, from, to) })),
        link,
      );
    },
  };
}

/** Sibling channels are in the order of their names, with numbers compared by value. */
export function openChannels(path: string, fail: (message: string) => void): DigitalRfChannel[] {
  return channelFolders(path).map((folder) => DigitalRfChannel.open(folder, fail));
}

function channelFolders(path: string): string[] {
  if (propertiesFile(path)) return [path];
  const folders = readdirSync(path)
    .sort(new Intl.Collator('en', { numeric: true }).compare)
    .map((name) => join(path, name))
    .filter((folder) => propertiesFile(folder));
  if (folders.length > 0) return folders;
  throw new InputError(`${path}: a folder, but not Digital RF (no drf_properties.h5); name the files in it instead`);
}

/** The pulses from `from` up to `to` that are whole and free of padding. A pulse may lie across two files. */
function* cutPulses(channel: DigitalRfChannel, grid: PulseGrid, from: number, to: number): Generator<PulseRun, void> {
  if (from >= to) return;
  const { gates } = grid.link;
  const width = 2 * channel.subchannels;
  const values = gates * width;
  const capacity = pulsesPerBlock(values);
  let buffer: Samples = new Int16Array(capacity * values);
  /** The buffer holds `held` whole pulses that end before `pulse`, and then `filled` gates of that one. */
  let [pulse, held, filled] = [from, 0, 0];

  function* flush(): Generator<PulseRun, void> {
    const counter = pulse - held;
    if (held > 0)
      yield { timeUs: grid.timeUs(counter), counter, pulses: held, samples: buffer.subarray(0, held * values) };
    [held, filled] = [0, 0];
  }

  for (const { start, count, samples, padding } of channel.blocks(
    grid.firstSample(from),
    grid.firstSample(to - 1) + gates,
  )) {
    if (samples instanceof Float32Array && buffer instanceof Int16Array) buffer = Float32Array.from(buffer);
    if (start > grid.firstSample(pulse) + filled) {
      yield* flush();
      pulse = grid.pulseFrom(start);
    }
    for (let row = grid.firstSample(pulse) + filled - start; row < count && pulse < to;) {
      const rows = Math.min(gates - filled, count - row);
      buffer.set(samples.subarray(row * width, (row + rows) * width), held * values + filled * width);
      filled += rows;
      if (filled < gates) break;
      if (hasPadding(buffer.subarray(held * values, (held + 1) * values), width, padding)) yield* flush();
      else held++;
      [pulse, filled] = [pulse + 1, 0];
      if (held === capacity) yield* flush();
      row = grid.firstSample(pulse) - start;
    }
  }
  yield* flush();
}

/** Padding fills a sample in every subchannel. One value at the limit is only a converter's clipping. */
function hasPadding(pulse: Samples, width: number, padding: number): boolean {
  for (let at = 0; at < pulse.length; at += width) {
    if (pulse[at] !== padding && !Number.isNaN(pulse[at])) continue;
    if (pulse.subarray(at, at + width).every((value) => Object.is(value, padding))) return true;
  }
  return false;
}
