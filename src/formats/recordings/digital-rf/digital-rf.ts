import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { InputError } from '../../../radar/errors.js';
import type { PulseRun } from '../../../radar/pulse.js';
import { cutPulses } from '../continuous/cut-pulses.js';
import { PulseGrid, isGateRate, summingWarning } from '../continuous/pulse-grid.js';
import { DigitalRfChannel, propertiesFile } from './digital-rf-channel.js';
import { joinChannels } from '../join-channels.js';
import { extentOf, pulsesIn } from '../pulse-file.js';
import {
  checkChannels,
  configuredRadar,
  needsConfig,
  type OpenOptions,
  type Recording,
  type TimeSpan,
} from '../recording.js';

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
    if (channel.sampleRateHz === sampleRateHz && isGateRate(sampleRateHz, link)) continue;
    throw new InputError(
      `${channel.folder}: it has ${channel.sampleRateHz} samples a second, but a gate is one sample and ` +
        `gateSpacingS is ${link.gateSpacingS}; for oversampled data, give more gates and samplesPerChip`,
    );
  }

  const summing = summingWarning(link);
  if (summing) options.warn(`${path}: ${summing}`);

  const grid = new PulseGrid(link, sampleRateHz);
  const bounds = channels.map((channel) => channel.bounds() ?? noFile(channel));
  const [start, end] = [Math.max(...bounds.map(([start]) => start)), Math.min(...bounds.map(([, end]) => end))];
  if (start >= end) throw new InputError(`${path}: its channels have no time in common`);
  const all = grid.pulsesWithin(start, end);
  const extent = extentOf(path, all.pulses > 0 ? [all] : [], link);
  if (bounds.some(([from, to]) => to - from > end - start + link.gates)) {
    options.warn(`${path}: its channels differ in length; only the time that all of them cover is read`);
  }
  const cut = (channel: DigitalRfChannel, span: TimeSpan = {}): Generator<PulseRun, void> => {
    const [from, to] = pulsesIn(all, link, span).map((pulse) => all.counter + pulse);
    return cutPulses({ channels: channel.subchannels, blocks: channel.blocks.bind(channel) }, grid, from, to);
  };
  return {
    path,
    format: 'digital-rf',
    radar: grid.asSampled(radar),
    ...extent,
    sampleRateHz,
    read: (span) =>
      joinChannels(
        channels.map((channel) => ({ channels: channel.subchannels, runs: cut(channel, span) })),
        link,
      ),
    whyNoPulse(span) {
      const empty = channels.find((channel) => {
        const [run] = cut(channel, span);
        return !run;
      });
      if (!empty) return 'each pulse is missing from one channel or another';
      return (
        `in ${basename(empty.folder)}, the ${link.gates} gates of every pulse reach into a gap, or into the padding ` +
        'that a recorder writes for missing samples; check the recorder, and then gates, firstGateDelayS and pulseOffsetS'
      );
    },
  };
}

function noFile({ folder }: DigitalRfChannel): never {
  throw new InputError(`${folder}: it holds no whole pulse: it has no finished rf@ file that can be read`);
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
