import type { LinkStatus } from '../../src/client/index.js';
import { gatePathM, type Link } from '../../src/radar/station.js';
import { fixed, plural } from '../format.js';

type Background = NonNullable<LinkStatus['signal']['background']>;

/** One thing that the detector has learnt of a site. */
export interface Learnt {
  name: string;
  value: string;
  /** Its likely cause, and what the detector does about it. Absent if there is nothing to explain. */
  meaning?: string;
}

/** A list of more stretches than this is no longer read. */
const MOST_STRETCHES = 4;
/** Noise alone is now and then taken for a spark, and a smaller share would be printed as zero. */
const LEAST_BLANKED_SHARE = 0.0005;
/** Coupling between antennas can give a smaller share than this by itself. */
const LEAST_DIRECTIONAL_SHARE = 0.1;
/** An array on level ground can hardly tell a source this low from one on the horizon. */
const LOW_ZENITH_DEG = 70;
const COMPASS = ['north', 'north-east', 'east', 'south-east', 'south', 'south-west', 'west', 'north-west'];

/** Such as `5 gates, at 0–12 and 165 km of path`. */
function gatesAt(link: Link, gates: number[]): string {
  const km = (gate: number): string => fixed(gatePathM(link, gate) / 1000);
  const firsts = gates.filter((gate, at) => gates[at - 1] !== gate - 1);
  const lasts = gates.filter((gate, at) => gates[at + 1] !== gate + 1);
  const stretches = firsts.map((first, at) => (first === lasts[at] ? km(first) : `${km(first)}–${km(lasts[at])}`));
  const where =
    stretches.length > MOST_STRETCHES
      ? `in ${stretches.length} stretches from ${km(firsts[0])} to ${km(lasts.at(-1)!)}`
      : `at ${new Intl.ListFormat('en-GB').format(stretches)}`;
  return `${plural(gates.length, 'gate')}, ${where} km of path`;
}

function gates(name: string, link: Link, list: number[] | undefined, meaning: string): Learnt {
  if (!Array.isArray(list)) return { name, value: 'Not measured' };
  return list.length === 0 ? { name, value: 'None' } : { name, value: gatesAt(link, list), meaning };
}

function sparks({ blankedShare }: Background): Learnt {
  const name = 'Blanked as sparks';
  if (!(blankedShare >= LEAST_BLANKED_SHARE)) return { name, value: 'None' };
  const meaning = 'Short bursts are cut out. If this lasts, look for a sparking power line, fence or motor nearby.';
  return { name, value: `${fixed(100 * blankedShare, 1)} % of the samples`, meaning };
}

function directionalNoise({ directionalNoiseShare: share, noiseAzimuthDeg, noiseZenithDeg }: Background): Learnt {
  const name = 'Noise from one direction';
  if (typeof share !== 'number')
    return { name, value: 'Not measured', meaning: 'It takes several antennas and gates.' };
  if (share < LEAST_DIRECTIONAL_SHARE) return { name, value: 'None' };
  const size = `${fixed(100 * share)} % of the noise`;
  if (typeof noiseAzimuthDeg !== 'number' || typeof noiseZenithDeg !== 'number') {
    return { name, value: size, meaning: 'The antennas share this noise, but cannot tell where it comes from.' };
  }
  const side = COMPASS[Math.round(noiseAzimuthDeg / 45) % COMPASS.length];
  const cause =
    noiseZenithDeg > LOW_ZENITH_DEG
      ? 'So low a source is usually a power line, a machine or a distant transmitter.'
      : 'If it moves with the hours, it is the Sun or a radio source in the sky.';
  return {
    name,
    value: `${size}, from the ${side}: azimuth ${Math.round(noiseAzimuthDeg) % 360}°, ${fixed(noiseZenithDeg)}° from the zenith`,
    meaning: `${cause} Meteors in that direction must be stronger to be found.`,
  };
}

/** What a link's detector has learnt, in an operator's words. A hub shows what it is sent, so any part may be absent. */
export function learntOf(link: Link, background: Background): Learnt[] {
  return [
    gates(
      'Gates left out',
      link,
      background.gatesLeftOut,
      'They are clipped or blanked in every pulse. That is normal while the transmitter sends.',
    ),
    gates(
      'Lasting clutter',
      link,
      background.clutteredGates,
      'Ground, sea, a layer or the direct wave. A meteor there is found if it stands out from them.',
    ),
    sparks(background),
    directionalNoise(background),
  ];
}
