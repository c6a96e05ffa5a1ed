import type { Samples } from '../../../radar/pulse.js';
import type { Link, Radar } from '../../../radar/station.js';
import { checkChannels, configuredRadar, type OpenOptions } from '../recording.js';
import type { SkiymetHeader } from '../../skiymet-header.js';
import { parseDecimal } from '../../text.js';

export interface SkiymetRadar {
  radar: Radar;
  /** For each of the radar's antennas, the receiver in the file. */
  receivers: number[];
  unsited: boolean;
}

/** The configured radar, or else the header's. A configuration may list all receivers, or only those in use. */
export function skiymetRadar(header: SkiymetHeader, options: OpenOptions): SkiymetRadar {
  const { path } = header;
  const configured = configuredRadar(path, options, {
    frequencyHz: parseDecimal(header.text('FREQUENCY')) || undefined,
  });
  if (configured) {
    const { antennas } = configured.receiver;
    const receivers = antennas.length === header.receivers() ? [...antennas.keys()] : header.receiversInUse();
    checkChannels(path, receivers.length, configured);
    const link = header.has('PRF') ? withTiming(configured.link, header, options) : configured.link;
    return { radar: { ...configured, link }, receivers, unsited: false };
  }
  const own = header.radar();
  const unsited = !header.position();
  if (unsited)
    options.warn(`${path}: its header has no LOCATION, so echoes get no latitude or longitude; give --config`);
  if (header.has('PLANE_NORMAL') && header.numbers('PLANE_NORMAL')[0] !== 0) {
    options.warn(`${path}: its PLANE_NORMAL is not applied; give the antennas' upM with --config`);
  }
  return { radar: options.vet?.(own, `${path}: header`) ?? own, receivers: header.receiversInUse(), unsited };
}

/** Where pulses were summed, a configuration may well give either rate; the header then tells what it means. */
function withTiming(link: Link, header: SkiymetHeader, { warn }: OpenOptions): Link {
  const timing = header.timing();
  const isRate = (rateHz: number): boolean => Math.abs(link.prfHz / rateHz - 1) < 1e-6;
  if (isRate(timing.prfHz)) return { ...timing, ...link };
  if (isRate(timing.prfHz * (timing.integrations ?? 1))) return { ...link, ...timing };
  warn(`${header.path}: recorded at ${timing.prfHz} pulses a second, but read as the configured ${link.prfHz}`);
  return link;
}

/**
 * SKiYMET stores I - jQ. Its samples are turned to the convention of the link that they are read with, so they
 * are right in any pipeline or daemon that is configured with that link, whether it sets `conjugate` or not.
 */
export function toLinkConvention(samples: Samples, link: Link): void {
  if (link.conjugate) return;
  for (let i = 1; i < samples.length; i += 2) samples[i] = Math.min(-samples[i], 32_767);
}
