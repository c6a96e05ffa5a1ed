import { InputError } from '../../../radar/errors.js';
import type { Link } from '../../../radar/station.js';
import { joinChannels } from '../join-channels.js';
import { extentOf, readPulseFile } from '../pulse-file.js';
import { checkChannels, configuredRadar, needsConfig, type OpenOptions, type Recording } from '../recording.js';
import { fromWritten } from '../written-radar.js';
import { findStretches } from './sigmf-captures.js';
import { findParts } from './sigmf-files.js';
import { RADAR_KEY } from './sigmf-meta.js';

/** Allows for a gate spacing that was worked out from a rounded range resolution. */
const RATE_TOLERANCE = 0.002;

/** Opens a metadata file, a collection or an archive. */
export function openSigmf(path: string, options: OpenOptions): Recording {
  const parts = findParts(path);
  const { radar: own, captures, sampleRateHz } = parts[0].meta;
  const radar =
    configuredRadar(path, options, { frequencyHz: captures[0].frequencyHz, linkId: own?.link?.id }) ??
    (own && (options.vet?.(own, `${path}: ${RADAR_KEY}`) ?? fromWritten(own))) ??
    needsConfig(path);
  const { link } = radar;
  checkChannels(
    path,
    parts.reduce((sum, { meta }) => sum + meta.channels, 0),
    radar,
  );
  if (own?.link?.gates !== undefined && own.link.gates !== link.gates) {
    throw new InputError(
      `${path}: it has ${JSON.stringify(own.link.gates)} gates, but the configured link has ${link.gates}`,
    );
  }
  if (sampleRateHz !== undefined && !fitsLink(sampleRateHz, link)) {
    const expected = `${link.gates} gates at ${link.prfHz} pulses a second`;
    options.warn(`${path}: core:sample_rate is ${sampleRateHz} Hz, which does not fit ${expected}; check the link`);
  }

  const files = parts.map(({ meta, data }) => {
    const stretches = findStretches(meta, data, link, (message) => options.warn(`${data.path}: ${message}`));
    return { ...meta, path: data.path, stretches, ...extentOf(data.path, stretches, link) };
  });
  const startUs = Math.max(...files.map((file) => file.startUs));
  const endUs = Math.min(...files.map((file) => file.endUs));
  if (startUs >= endUs) throw new InputError(`${path}: its recordings have no time in common`);
  if (files.some((file) => file.endUs - file.startUs > endUs - startUs + 0.5e6 / link.prfHz)) {
    options.warn(`${path}: its recordings differ in length; only the time that all of them cover is read`);
  }
  return {
    path,
    format: 'sigmf',
    radar,
    startUs,
    endUs,
    members: parts.map((part) => part.path).filter((member) => member !== path),
    read: (span) =>
      joinChannels(
        files.map((file) => ({ channels: file.channels, runs: readPulseFile(file, link, span) })),
        link,
      ),
  };
}

/** Where the gates do not fill the period, writers give either the rate within a pulse or the mean rate. */
function fitsLink(sampleRateHz: number, { gateSpacingS, gates, prfHz }: Link): boolean {
  return [1 / gateSpacingS, gates * prfHz].some((rateHz) => Math.abs(sampleRateHz / rateHz - 1) < RATE_TOLERANCE);
}
