// Days of echoes without their pulses, for work on winds: what a network would report of a known wind.
import { METEOR_LAYER, usualDiffusionM2PerS } from '../radar/atmosphere.js';
import type { Echo } from '../radar/echo.js';
import { LinkGeometry, toAngles } from '../radar/geometry.js';
import type { Radar, Site } from '../radar/station.js';
import { DAY_US, formatTime } from '../radar/time.js';
import { LocalAxes, add, dot, norm, scale, toEcef, toGeodetic, type Geodetic, type Vector } from '../radar/wgs84.js';
import { drawMeteorPlace } from './meteor-places.js';
import { RADARS } from './radars.js';
import { Random } from './random.js';
import { trueWindMps } from './wind.js';

/** The morning side of the Earth runs into the meteoroids, so the rate swings by this share and peaks at 6 h local time. */
const DAILY_SWING = 0.6;
/** An outlier was placed in the wrong lobe, so its Doppler shift is that of some other wind of about this speed. */
const OUTLIER_MPS = 80;
const WEAKEST_SNR_DB = 3;
/** Of the weakest echoes. The error falls with the amplitude. */
const DOPPLER_ERROR_HZ = 0.5;

type Place = Pick<Geodetic, 'latitudeDeg' | 'longitudeDeg'>;

/** How the eastward wind `u` and the northward wind `v` change towards the east (`x`) and the north (`y`). */
export interface Gradients {
  duDxPerS: number;
  duDyPerS: number;
  dvDxPerS: number;
  dvDyPerS: number;
}

export interface Days {
  seed: number;
  startUs: number;
  /** Need not be whole. */
  days: number;
  /** The mean, for each link. */
  echoesPerDay: number;
  /** The standard deviation of each horizontal component about the true wind. The vertical one has a sixth of it. */
  gustMps: number;
  outlierShare: number;
  /** Where the wind is `windMps`. By default it is `centreOf` the links. */
  centre?: Place;
  windMps(timeUs: number, heightM: number): Vector;
  gradients(timeUs: number, heightM: number): Gradients;
}

/** Slow waves of up to 0.1 m/s per km, whose phase moves down as that of the tides does. */
export function trueGradients(timeUs: number, heightM: number): Gradients {
  const wave = (periodDays: number, turns: number): number =>
    Math.sin(2 * Math.PI * (timeUs / (periodDays * DAY_US) + (heightM - METEOR_LAYER.heightM) / 60_000 + turns));
  return {
    duDxPerS: 7e-5 * wave(1, 0),
    duDyPerS: -3e-5 + 7e-5 * wave(2, 0.3),
    dvDxPerS: 2e-5 - 6e-5 * wave(2, 0.2),
    dvDyPerS: 5e-5 * wave(1, 0.15),
  };
}

export const USUAL_DAYS: Days = {
  seed: 1,
  startUs: Date.UTC(2024, 0, 1) * 1000,
  days: 1,
  echoesPerDay: 10_000,
  gustMps: 12,
  outlierShare: 0.02,
  windMps: trueWindMps,
  gradients: trueGradients,
};

const EAST: Site = { name: 'Simulated east', latitudeDeg: 53.2, longitudeDeg: 14.9, heightM: 40 };
const EAST_RECEIVER = { ...RADARS.standard.receiver, ...EAST };

/** Three sites at the corners of a triangle with sides of about 180 km. Two of them send, and all three listen. */
export const NETWORK: Radar[] = [
  RADARS.standard,
  RADARS.bistatic,
  { receiver: RADARS.bistatic.receiver, link: { ...RADARS.bistatic.link, id: 2, transmitter: EAST } },
  { receiver: EAST_RECEIVER, link: RADARS.standard.link },
  { receiver: EAST_RECEIVER, link: { ...RADARS.bistatic.link, id: 2 } },
];

/** The mean of the links' middles. */
export function centreOf(radars: Radar[]): Place {
  const ends = radars.flatMap(({ receiver, link }) => [toEcef(receiver), toEcef(link.transmitter ?? receiver)]);
  const { latitudeDeg, longitudeDeg } = toGeodetic(
    ends.reduce((sum, end) => add(sum, end, 1 / ends.length), [0, 0, 0]),
  );
  return { latitudeDeg, longitudeDeg };
}

function rounded(value: number, decimals: number): number {
  return Math.round(value * 10 ** decimals) / 10 ** decimals;
}

/** The accepted echoes of some links, oldest first. The same links and days give the same echoes. */
export function* simulateDays(radars: Radar[], given: Partial<Days> = {}): Generator<Echo> {
  const days = { ...USUAL_DAYS, ...given };
  const random = new Random(days.seed, 'days', days.startUs);
  const geometries = radars.map((radar) => new LinkGeometry(radar));
  const centre = { ...(days.centre ?? centreOf(radars)), heightM: 0 };
  const [centreAxes, centreEcef] = [new LocalAxes(centre), toEcef(centre)];

  function windAt(timeUs: number, place: Geodetic): Vector {
    const [x, y] = centreAxes.toLocal(add(toEcef(place), centreEcef, -1));
    const { duDxPerS, duDyPerS, dvDxPerS, dvDyPerS } = days.gradients(timeUs, place.heightM);
    return add(days.windMps(timeUs, place.heightM), [duDxPerS * x + duDyPerS * y, dvDxPerS * x + dvDyPerS * y, 0]);
  }

  function drawEcho(index: number, timeUs: number): Echo {
    const geometry = geometries[index];
    const { point } = drawMeteorPlace(geometry, timeUs, random);
    const [direction, pathM] = [scale(point, 1 / norm(point)), geometry.pathM(point)];
    const [place, angles] = [geometry.toGeodetic(point), toAngles(direction)];
    const bragg = geometry.braggRadPerM(direction, pathM);
    const gustMps = random.uniform() < days.outlierShare ? OUTLIER_MPS : days.gustMps;
    const gust: Vector = [random.normal(0, gustMps), random.normal(0, gustMps), random.normal(0, gustMps / 6)];
    // A mass index of 2: the count above an amplitude falls as one over that amplitude.
    const amplitude = 1 / random.uniform(0.01, 1);
    const dopplerErrorHz = 0.02 + DOPPLER_ERROR_HZ / amplitude;
    const dopplerHz = random.normal(dot(bragg, add(windAt(timeUs, place), gust)) / (2 * Math.PI), dopplerErrorHz);
    const mpsPerHz = (2 * Math.PI) / norm(bragg);
    const diffusionM2PerS = usualDiffusionM2PerS(place.heightM) * Math.exp(random.normal(0, 0.3));
    const hex = (): string =>
      Math.floor(random.uniform(0, 2 ** 32))
        .toString(16)
        .padStart(8, '0');
    return {
      // An id of 16 digits would pass for one that the reader of a file made up.
      id: hex() + hex() + index.toString(16).padStart(4, '0'),
      station: radars[index].receiver.name,
      link: radars[index].link.id,
      time: formatTime(timeUs),
      kind: 'underdense',
      accepted: true,
      pathM: Math.round(pathM),
      heightM: Math.round(place.heightM),
      latitudeDeg: rounded(place.latitudeDeg, 4),
      longitudeDeg: rounded(place.longitudeDeg, 4),
      azimuthDeg: rounded(angles.azimuthDeg, 2) % 360,
      zenithDeg: rounded(angles.zenithDeg, 2),
      dopplerHz: rounded(dopplerHz, 4),
      dopplerErrorHz: rounded(dopplerErrorHz, 4),
      radialVelocityMps: rounded(-dopplerHz * mpsPerHz, 3),
      radialVelocityErrorMps: rounded(dopplerErrorHz * mpsPerHz, 3),
      decayTimeS: rounded(1 / (diffusionM2PerS * dot(bragg, bragg)), 4),
      diffusionM2PerS: rounded(diffusionM2PerS, 3),
      snrDb: rounded(WEAKEST_SNR_DB + 20 * Math.log10(amplitude), 1),
      braggRadPerM: bragg.map((part) => rounded(part, 5)),
    };
  }

  // Meteors are drawn at the day's highest rate, and thinned to the rate of their hour.
  const meanGapUs = DAY_US / (days.echoesPerDay * radars.length * (1 + DAILY_SWING));
  const endUs = days.startUs + days.days * DAY_US;
  for (let timeUs = days.startUs; (timeUs += random.exponential(meanGapUs)) < endUs;) {
    const localDays = timeUs / DAY_US + centre.longitudeDeg / 360;
    if (random.uniform(0, 1 + DAILY_SWING) > 1 + DAILY_SWING * Math.sin(2 * Math.PI * localDays)) continue;
    yield drawEcho(Math.floor(random.uniform(0, radars.length)), timeUs);
  }
}
