import { arraysOf, type AntennaArray } from '../calibration/arrays.js';
import { Sky } from '../fit/direction/sky.js';
import { LinkGeometry, toDirection } from '../radar/geometry.js';
import { coherentPulses, type DetectionSettings } from '../radar/settings.js';
import { aliasPathM, gatePathM, gatesFillPeriod, valuesPerPulse, wavelengthM, type Radar } from '../radar/station.js';
import { chipsOf, codesOf, describeWaveform, waveformOf } from '../radar/waveform.js';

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
  const { link } = radar;
  const geometry = new LinkGeometry(radar);
  const wavelength = wavelengthM(link);
  const [nearM, farM] = [gatePathM(link, 0), gatePathM(link, link.gates - 1)];
  const coverage = layerCoverage(radar, geometry, settings);
  const span = (rateHz: number): string =>
    `±${(rateHz / 2).toFixed(1)} Hz (±${((rateHz * wavelength) / 4).toFixed(0)} m/s)`;
  const [listening, sending] = [summariseEnd(radar, 'listeners')!, summariseEnd(radar, 'senders')];
  const waveform = waveformOf(link);
  const waveformText = describeWaveform(link);
  const averaged = coherentPulses(link, settings);
  const placing = [sending?.resolves && 'transmitter', listening.resolves && 'receiver'].filter(Boolean);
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
      span(link.prfHz) +
        (waveform.plain ? `; ${span(link.prfHz / averaged)} with ${averaged} pulses averaged for detection` : ''),
    ],
    [
      'code',
      waveformText + (waveform.length > 1 ? `, ${(10 * Math.log10(waveform.length)).toFixed(1)} dB of gain` : ''),
    ],
    ['array shape', listening.text],
    ...(sending ? [['sending array', sending.text] as [string, string]] : []),
    ['direction', placing.length > 0 ? `measured at the ${placing.join(' and at the ')}` : 'not measured'],
    ['data rate', `${((2 * valuesPerPulse(radar) * link.prfHz) / 1e6).toFixed(2)} MB/s as int16`],
  ];
  const others = radar.sharedWith?.map(({ id }) => id) ?? [];
  if (others.length > 0) facts.push(['shares samples', `with link ${others.join(', ')}; one input feeds them all`]);
  const ownCodes = codesOf(link).map((code) => JSON.stringify(chipsOf(code)));
  const doubts = [
    placing.length === 0 && 'the antennas cannot give a direction, so no echo will be accepted',
    (listening.crowded || sending?.crowded === true) && 'two antennas stand in the same place',
    settings.method === 'thesis' &&
      !waveform.plain &&
      'the thesis method takes one real code in pulses, and will refuse this link',
    !waveform.continuous &&
      waveform.length > link.gates / 2 &&
      waveform.length > 1 &&
      gatesFillPeriod(link) &&
      'the code fills most of the period, but not all; a continuous wave has as many gates as chips times samplesPerChip',
    radar.sharedWith?.some((other) =>
      codesOf(other).some((code) => ownCodes.includes(JSON.stringify(chipsOf(code)))),
    ) === true && 'a link in the same samples sends the same code, so their echoes cannot be told apart',
    coverage < LEAST_COVERAGE &&
      link.gates > 1 &&
      'the gates miss most of the meteor layer; check gateSpacingS and firstGateDelayS',
    (Math.PI * link.prfHz) / geometry.usualBraggRadPerM < settings.maxRadialVelocityMps &&
      'the pulse rate aliases velocities below maxRadialVelocityMps',
  ].filter((doubt) => doubt !== false);
  return { facts, doubts };
}

/** The antennas at one end of a link. Nothing for a transmitter that has only one. */
function summariseEnd(
  radar: Radar,
  end: AntennaArray['end'],
): { text: string; resolves: boolean; crowded: boolean } | undefined {
  const arrays = arraysOf(radar).filter((array) => array.end === end);
  if (arrays.length === 0) return undefined;
  const wavelength = wavelengthM(radar.link);
  // Only antennas of one polarisation make a baseline.
  const baselines = arrays.flatMap(
    ({
      radar: {
        receiver: { antennas },
      },
    }) =>
      antennas.flatMap((a, index) =>
        antennas
          .slice(index + 1)
          .map((b) => [a.eastM - b.eastM, a.northM - b.northM, a.upM - b.upM].map((m) => m / wavelength)),
      ),
  );
  const lengths = baselines.map((baseline) => Math.hypot(...baseline));
  const [shortest, longest] = [Math.min(...lengths), Math.max(...lengths)];
  // The first channels are those of one sender, so they tell of the listeners alone.
  const own = end === 'senders' ? arrays[0].radar : radar;
  const resolves = new Sky(own, new LinkGeometry(own)).resolves([...own.receiver.antennas.keys()]);
  const count = arrays.reduce((sum, { members }) => sum + members.length, 0);
  const antennas =
    (count === 1 ? 'one antenna' : `${count} antennas`) +
    (arrays.length > 1 ? ` in ${arrays.length} polarisations` : '');
  const shape = ` ${resolves ? 'that span an area' : 'on a line'}, with baselines of ${shortest.toFixed(2)} to ${longest.toFixed(2)} wavelengths`;
  return { text: antennas + (lengths.length > 0 ? shape : ''), resolves, crowded: shortest < SAME_PLACE_WAVELENGTHS };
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
