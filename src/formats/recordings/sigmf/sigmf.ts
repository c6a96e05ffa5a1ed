import { InputError } from '../../../radar/errors.js';
import type { PulseRun } from '../../../radar/pulse.js';
import { PulseGrid, summingWarning } from '../continuous/pulse-grid.js';
import { joinChannels } from '../join-channels.js';
import { extentOf, readPulseFile } from '../pulse-file.js';
import {
  checkChannels,
  configuredRadar,
  isTunedTo,
  needsConfig,
  type OpenOptions,
  type Recording,
  type TimeSpan,
} from '../recording.js';
import { fromWritten } from '../written-radar.js';
import { findStretches } from './sigmf-captures.js';
import { ContinuousDataset, sampleAt } from './sigmf-continuous.js';
import { findParts, type SigmfPart } from './sigmf-files.js';
import { isContinuous } from './sigmf-layout.js';
import { RADAR_KEY } from './sigmf-meta.js';

/** A retuning shifts every Doppler by as much, and this much is half a metre a second. */
const SAME_TUNING_HZ = 0.1;

/** Opens a metadata file, a collection or an archive. */
export function openSigmf(path: string, options: OpenOptions): Recording {
  const parts = findParts(path);
  const { radar: own, captures, sampleRateHz } = parts[0].meta;
  const frequencies = captures.flatMap(({ frequencyHz }) => frequencyHz ?? []);
  const frequencyHz =
    frequencies.find((hz) => options.radars?.some(({ link }) => isTunedTo(link, hz))) ?? frequencies.at(0);
  const radar =
    configuredRadar(path, options, { frequencyHz, linkId: own?.link?.id }) ??
    (own && (options.vet?.(own, `${path}: ${RADAR_KEY}`) ?? fromWritten(own))) ??
    needsConfig(path);
  const { link } = radar;
  checkChannels(
    path,
    parts.reduce((sum, { meta }) => sum + meta.channels, 0),
    radar,
  );
  if (parts.some(({ meta }) => (meta.sampleRateHz ?? sampleRateHz) !== sampleRateHz)) {
    throw new InputError(`${path}: its recordings differ in core:sample_rate`);
  }
  const warn = (message: string): void => options.warn(`${path}: ${message}`);
  const grid = isContinuous(path, parts[0].meta, link, warn)
    ? new PulseGrid(link, sampleRateHz!, sampleAt(captures[0].timeUs ?? 0, sampleRateHz!).lag)
    : undefined;
  if (!grid && own?.link?.gates !== undefined && own.link.gates !== link.gates) {
    throw new InputError(
      `${path}: it has ${JSON.stringify(own.link.gates)} gates, but the configured link has ${link.gates}`,
    );
  }
  const summing = grid && summingWarning(link);
  if (summing) warn(summing);

  const files = parts.map((part) => {
    const { meta, data } = part;
    const warnOfData = (message: string): void => options.warn(`${data.path}: ${message}`);
    if (frequencyHz !== undefined) markRetuned(part, frequencyHz, warnOfData);
    if (grid) {
      const dataset = new ContinuousDataset(part, grid, warnOfData);
      const read = (span?: TimeSpan): Generator<PulseRun, void> => dataset.read(span);
      return { channels: meta.channels, read, ...extentOf(data.path, dataset.stretches, link) };
    }
    const file = { ...meta, path: data.path, stretches: findStretches(meta, data, link, warnOfData) };
    const read = (span?: TimeSpan): Generator<PulseRun, void> => readPulseFile(file, link, span);
    return { channels: meta.channels, read, ...extentOf(data.path, file.stretches, link) };
  });
  const startUs = Math.max(...files.map((file) => file.startUs));
  const endUs = Math.min(...files.map((file) => file.endUs));
  if (startUs >= endUs) throw new InputError(`${path}: its recordings have no time in common`);
  if (files.some((file) => file.endUs - file.startUs > endUs - startUs + 0.5e6 / link.prfHz)) {
    warn('its recordings differ in length; only the time that all of them cover is read');
  }
  return {
    path,
    format: 'sigmf',
    radar: grid?.asSampled(radar) ?? radar,
    startUs,
    endUs,
    members: parts.map((part) => part.path).filter((member) => member !== path),
    ...(grid && { sampleRateHz, whyNoPulse: () => `every pulse's ${link.gates} gates reach into a gap` }),
    read: (span) =>
      joinChannels(
        files.map((file) => ({ channels: file.channels, runs: file.read(span) })),
        link,
      ),
  };
}

/** A capture at another frequency does not hold the link, and becomes a gap. */
function markRetuned({ meta }: SigmfPart, tunedHz: number, warn: (message: string) => void): void {
  const others = meta.captures.filter(({ frequencyHz = tunedHz }) => Math.abs(frequencyHz - tunedHz) > SAME_TUNING_HZ);
  for (const capture of others) capture.retuned = true;
  if (others.length === 0) return;
  warn(
    `${others.length} of its ${meta.captures.length} captures are left out, because their core:frequency is not ` +
      `${tunedHz} Hz; the first of them has ${others[0].frequencyHz} Hz`,
  );
}
