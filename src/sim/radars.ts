import {
  DEFAULT_PHASE_ERROR_DEG,
  wavelengthM,
  type Link,
  type Radar,
  type Site,
  type Transmitter,
} from '../radar/station.js';

/** East, north and up in wavelengths, and the phase offset in degrees. */
type Layout = [number, number, number?, number?][];

function radarAt(site: Site, link: Link, layout: Layout, polarizations?: string[]): Radar {
  const toMetres = (wavelengths: number): number => Math.round(wavelengths * wavelengthM(link) * 1000) / 1000;
  const antennas = layout.map(([east, north, up = 0, phaseOffsetDeg = 0], channel) => ({
    eastM: toMetres(east),
    northM: toMetres(north),
    upM: toMetres(up),
    phaseOffsetDeg,
    ...(polarizations && { polarization: polarizations[channel] }),
  }));
  return { receiver: { ...site, antennas, phaseErrorDeg: DEFAULT_PHASE_ERROR_DEG }, link };
}

const COAST: Site = { name: 'Simulated coast', latitudeDeg: 54.6, longitudeDeg: 13.4, heightM: 20 };
const INLAND: Site = { name: 'Simulated inland', latitudeDeg: 53.3, longitudeDeg: 12.2, heightM: 80 };
const FAR: Site = { name: 'Simulated far inland', latitudeDeg: 50.6, longitudeDeg: 12.4, heightM: 300 };
const SOUTH: Site = { name: 'Simulated south', latitudeDeg: -34.6, longitudeDeg: 138.5, heightM: 10 };

const JONES_CROSS: Layout = [
  [0, 0],
  [2, 0],
  [-2.5, 0],
  [0, 2],
  [0, -2.5],
];

const UNEVEN_RING: Layout = [
  [0.1, 1.55, 0.05, 20],
  [1.4, 0.6, 0, -65],
  [0.95, -1.3, 0.15, 110],
  [-0.7, -1.45, -0.1, 0],
  [-1.6, 0.35, 0.2, -150],
  [0.25, -0.15, 0, 45],
];

const STANDARD_LINK: Link = {
  id: 1,
  frequencyHz: 32_550_000,
  prfHz: 625,
  gates: 160,
  gateSpacingS: 1e-5,
  firstGateDelayS: 0,
  code: [1, 1, 1, -1, -1, 1, -1],
  conjugate: false,
};

const CHIPS = 1000;

/** SIMONe's timing. The codes are left to whoever sends them. */
const CONTINUOUS_LINK: Link = { ...STANDARD_LINK, prfHz: 100, gates: CHIPS, code: [] };

/** An antenna in the middle and five at 25 m around it, each with a code of its own. */
const PENTAGON: Transmitter = {
  ...COAST,
  antennas: [0, 25, 25, 25, 25, 25].map((radiusM, index) => ({
    eastM: Math.round(1000 * radiusM * Math.sin((2 * Math.PI * index) / 5)) / 1000 || 0,
    northM: Math.round(1000 * radiusM * Math.cos((2 * Math.PI * index) / 5)) / 1000,
    upM: 0,
    phaseOffsetDeg: 0,
    code: { seed: 101 + index, chips: CHIPS },
  })),
};

/** Radars to simulate without a configuration. None describes a real station. */
export const RADARS = {
  /** The thesis's timing and code, on a Jones cross. */
  standard: radarAt(COAST, STANDARD_LINK, JONES_CROSS),
  /** The same transmitter, heard 165 km away. */
  bistatic: radarAt(INLAND, { ...STANDARD_LINK, transmitter: COAST }, JONES_CROSS),
  /** Unlike the standard radar in every way that a description allows. */
  ring: radarAt(
    SOUTH,
    {
      id: 1,
      frequencyHz: 45_000_000,
      prfHz: 440,
      gates: 140,
      gateSpacingS: 1.2e-5,
      firstGateDelayS: 5e-4,
      code: [1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1],
      conjugate: true,
    },
    UNEVEN_RING,
  ),
  /** The standard transmitter, heard 450 km away: every meteor's path is longer than the pulse period. */
  long: radarAt(FAR, { ...STANDARD_LINK, transmitter: COAST }, JONES_CROSS),
  /** Uncoded pulses at 2144 Hz, summed in fours. Paths fold every 140 km, so near clutter lies on meteors. */
  folded: radarAt(
    COAST,
    {
      ...STANDARD_LINK,
      frequencyHz: 36_900_000,
      prfHz: 536,
      integrations: 4,
      gates: 35,
      gateSpacingS: 1 / (2144 * 35),
      code: [1],
    },
    JONES_CROSS,
  ),
  /** A complementary pair of four chips, sampled twice a chip, as ATRAD's radars send it. */
  pairs: radarAt(
    SOUTH,
    {
      ...STANDARD_LINK,
      frequencyHz: 35_240_000,
      prfHz: 440,
      gates: 130,
      gateSpacingS: 1.2e-5,
      firstGateDelayS: 4.5e-4,
      code: [],
      codes: [
        [1, 1, 1, -1],
        [1, 1, -1, 1],
      ],
      samplesPerChip: 2,
    },
    JONES_CROSS,
  ),
  /** A coded continuous wave from one antenna, heard 165 km away on a Jones cross. */
  simo: radarAt(INLAND, { ...CONTINUOUS_LINK, transmitter: COAST, codes: { seed: 101, chips: CHIPS } }, JONES_CROSS),
  /** The usual SIMONe link: six antennas send, and one listens in two polarisations. */
  miso: radarAt(
    INLAND,
    { ...CONTINUOUS_LINK, transmitter: PENTAGON },
    [
      [0, 0],
      [0, 0],
    ],
    ['east', 'north'],
  ),
  /** The same six antennas, heard on a Jones cross. */
  mimo: radarAt(INLAND, { ...CONTINUOUS_LINK, transmitter: PENTAGON }, JONES_CROSS),
} satisfies Record<string, Radar>;
export type RadarName = keyof typeof RADARS;
