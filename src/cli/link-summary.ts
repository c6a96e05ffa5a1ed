import { Sky } from '../fit/direction/sky.js';
import { LinkGeometry, toDirection } from '../radar/geometry.js';
import { coherentPulses, type DetectionSettings } from '../radar/settings.js';
import { aliasPathM, gatePathM, gatesFillPeriod, valuesPerPulse, wavelengthM, type Radar } from '../radar/station.js';

/** Antennas are never put this close on purpose: they would couple. */
const SAME_PLACE_WAVELENGTHS = 0.05;
/** The share of the sky's meteor layer below which the gates are more likely mistyped than chosen. */
const LEAST_COVERAGE = 0.2;
/** Few echoes come from lower down. */
const MAX_ZENITH_DEG = 75;

export interface LinkSummary {
  facts: [label: string, text: string][];
  /** What is allowed, but probably not meant. */
  doubts: string[];
}

const km = (metres: number): string => (metres / 1000).toFixed(1);

/** What follows from a link's description, in words that an operator can hold against the real radar. */
export function summariseLink(radar: Radar, settings: DetectionSettings): LinkSummary {
  const { receiver, link } = radar;
  const geometry = new LinkGeometry(radar);
  const wavelength = wavelengthM(link);
  const [nearM, farM] = [gatePathM(link, 0), gatePathM(link, link.gates - 1)];
  const coverage = layerCoverage(radar, geometry, settings);
  const averaged = coherentPulses(link, settings);
  const span = (rateHz: number): string =>
    `±${(rateHz / 2).toFixed(1)} Hz (±${((rateHz * wavelength) / 4).toFixed(0)} m/s)`;
  const baselines = receiver.antennas
    .flatMap((a, index) => receiver.antennas.slice(index + 1).map((b) => [a, b]))
    .map(([a, b]) => Math.hypot(a.eastM - b.eastM, a.northM - b.northM, a.upM - b.upM) / wavelength);
  const [shortest, longest] = [Math.min(...baselines), Math.max(...baselines)];
  const resolves = baselines.length > 1 && new Sky(radar, geometry).resolves([...receiver.antennas.keys()]);
  const aliases = geometry.aliasesM((link.gates - 1) / 2);

  const facts: LinkSummary['facts'] = [
    [
      'geometry',
      geometry.monostatic ? 'monostatic' : `bistatic, ${km(geometry.baselineM)} km from ${link.transmitter?.name}`,
    ],
    ['wavelength', `${wavelength.toFixed(3)} m at ${link.frequencyHz / 1e6} MHz`],
    [
      'range covered',
      `${km(nearM)} to ${km(farM)} km of path` +
        (geometry.monostatic ? ` (${km(nearM / 2)} to ${km(farM / 2)} km one way)` : '') +
        `, in ${link.gates} gates of ${km(gatePathM(link, 1) - nearM)} km` +
        (gatesFillPeriod(link) ? ' that fill the pulse period' : ''),
    ],
    [
      'meteor layer',
      `${Math.round(100 * coverage)} % of it falls in the gates, down to ${MAX_ZENITH_DEG}° from the zenith`,
    ],
    [
      'aliases',
      `paths fold every ${km(aliasPathM(link))} km; the middle gate holds ` +
        (aliases.length > 0
          ? `${aliases.slice(0, 4).map(km).join(', ')}${aliases.length > 4 ? ', …' : ''} km`
          : 'no meteor'),
    ],
    [
      'Doppler span',
      `${span(link.prfHz)}; ${span(link.prfHz / averaged)} with ${averaged} pulses averaged for detection`,
    ],
    [
      'code',
      link.code.length > 1
        ? `${link.code.length} chips, ${(10 * Math.log10(link.code.length)).toFixed(1)} dB of gain`
        : 'none',
    ],
    [
      'array shape',
      baselines.length === 0
        ? 'one antenna'
        : `${receiver.antennas.length} antennas ${resolves ? 'that span an area' : 'on a line'}, ` +
          `with baselines of ${shortest.toFixed(2)} to ${longest.toFixed(2)} wavelengths`,
    ],
    ['data rate', `${((2 * valuesPerPulse(radar) * link.prfHz) / 1e6).toFixed(2)} MB/s as int16`],
  ];
  const doubts = [
    !resolves && 'the antennas cannot give a direction, so no echo will be accepted',
    shortest < SAME_PLACE_WAVELENGTHS && 'two antennas stand in the same place',
    coverage < LEAST_COVERAGE &&
      link.gates > 1 &&
      'the gates miss most of the meteor layer; check gateSpacingS and firstGateDelayS',
    (link.prfHz * wavelength) / 4 < settings.maxRadialVelocityMps &&
      'the pulse rate aliases velocities below maxRadialVelocityMps',
  ].filter((doubt) => doubt !== false);
  return { facts, doubts };
}

/** The share of directions in which the middle of the meteor layer, or an alias of it, lies in a gate. */
function layerCoverage({ link }: Radar, geometry: LinkGeometry, { minHeightM, maxHeightM }: DetectionSettings): number {
  const heightM = (minHeightM + maxHeightM) / 2;
  const firstM = gatePathM(link, -0.5);
  const widthM = gatePathM(link, link.gates - 0.5) - firstM;
  const foldM = aliasPathM(link);
  let [inside, all] = [0, 0];
  for (let zenithDeg = 0.5; zenithDeg < MAX_ZENITH_DEG; zenithDeg++) {
    for (let azimuthDeg = 0; azimuthDeg < 360; azimuthDeg += 30) {
      const direction = toDirection(azimuthDeg, zenithDeg);
      let pathM = geometry.baselineM + 2 * heightM;
      for (let step = 0; step < 8; step++) {
        pathM =
          geometry.baselineM + ((pathM - geometry.baselineM) * heightM) / geometry.locate(direction, pathM).heightM;
      }
      // A ring of sky grows with the sine of its zenith angle.
      const weight = Math.hypot(direction[0], direction[1]);
      all += weight;
      if ((((pathM - firstM) % foldM) + foldM) % foldM <= widthM) inside += weight;
    }
  }
  return inside / all;
}
