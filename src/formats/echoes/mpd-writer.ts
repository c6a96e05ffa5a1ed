import type { Alternative, Echo } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import { LinkGeometry, toDirection, wrapRad } from '../../radar/geometry.js';
import { SPEED_OF_LIGHT_MPS, antennaPairs, gatePathM, type Radar } from '../../radar/station.js';
import { parseTime } from '../../radar/time.js';
import { RAD_PER_DEG, dot } from '../../radar/wgs84.js';
import { FROM_MPD, radarOf, type Echoes, type WriteContext } from './echo-io.js';
import { MPD_TITLE, formatRow, type MpdRow } from './mpd-row.js';

/** A day file is of one monostatic radar. */
export function checkMpdRadars(radars: Radar[]): void {
  const bistatic = radars.find((radar) => !new LinkGeometry(radar).monostatic);
  if (bistatic) {
    throw new InputError(
      `MPD has no place for a bistatic link, such as link ${bistatic.link.id} of ${bistatic.receiver.name}: ` +
        'its ranges and radial velocities would be misread. Use hdf5, csv or jsonl',
    );
  }
  if (new Set(radars.map(({ receiver, link }) => `${link.id} ${receiver.name}`)).size > 1) {
    throw new InputError('an MPD file holds one link of one station, but there are several; choose one');
  }
}

export async function* encodeMpd(echoes: Echoes, { radars, warn }: WriteContext): AsyncGenerator<string, void> {
  let first: Radar | undefined;
  let lacksSnr = false;
  let [written, leftOut] = [0, 0];
  for await (const echo of echoes) {
    const radar = radarOf(echo, radars) ?? needsRadar(`link ${echo.link} of ${echo.station}`);
    if (radar !== first) checkMpdRadars([first ?? radar, radar]);
    if (!first) {
      lacksSnr = echo[FROM_MPD]?.lacksSnr ?? false;
      yield linesOf(echo[FROM_MPD]?.headerLines ?? headerOf(radar), lacksSnr);
    }
    first ??= radar;
    const rows = echo[FROM_MPD]?.rows ?? rowsOf(echo, radar, written);
    if (rows.length > 0) written++;
    else leftOut++;
    yield rows.map((row) => `${formatRow(row, lacksSnr)}\n`).join('');
  }
  if (!first) yield linesOf(headerOf(radars.at(0) ?? needsRadar('the radar')));
  if (leftOut > 0) warn?.(`${leftOut} echoes are left out: MPD holds only meteors that are accepted or ambiguous`);
}

function needsRadar(what: string): never {
  throw new InputError(`an MPD header needs the description of ${what}; give its --config`);
}

function linesOf(header: string[], lacksSnr = false): string {
  return `${[...header, lacksSnr ? MPD_TITLE.replace(/ +snrdb$/, '') : MPD_TITLE].join('\n')}\n`;
}

/** Public readers skip 29 lines, so every key is written. Those that mean nothing here hold zeros. */
function headerOf({ receiver, link }: Radar): string[] {
  const { latitudeDeg, antennas } = receiver;
  const longitudeDeg = wrapRad(receiver.longitudeDeg * RAD_PER_DEG) / RAD_PER_DEG;
  const column = (value: number, decimals = 2): string => value.toFixed(decimals).padStart(6);
  const bearingDeg = (eastM: number, northM: number): number => (Math.atan2(eastM, northM) / RAD_PER_DEG + 360) % 360;
  const degrees = (value: number, [positive, negative]: string): string =>
    `${Math.abs(value).toFixed(6)} ${value < 0 ? negative : positive}`;
  const integrations = link.integrations ?? 1;
  // The header has a place for one binary code alone. Any other is written as that of decoded samples.
  const code = link.code.length > 0 ? link.code : [1];
  return [
    'version 2.2',
    `SITENAME ${receiver.name.replace(/[\s\p{C}]+/gu, '_')}`,
    `LOCATION ${latitudeDeg.toFixed(1)},${longitudeDeg.toFixed(1)}`,
    'TIME_ZONE 0.000000',
    `FREQUENCY(MHz)  ${column(link.frequencyHz / 1e6, 3)}`,
    'LO_FREQUENCY(MHz)    .000',
    `CHANNELS ${2 * antennas.length}`,
    `RESOLUTION(KM) ${column((SPEED_OF_LIGHT_MPS * link.gateSpacingS) / 2000, 3)}`,
    `GATES ${link.gates}`,
    `START_RGE(KM) ${column(gatePathM(link, 0) / 2000, 1)}`,
    `PRF   ${Number((link.prfHz * integrations).toFixed(3))}`,
    `ANTENNA_COORDS  ${antennas.map(({ eastM, northM }) => `${column(Math.hypot(eastM, northM))} ${column(bearingDeg(eastM, northM))}`).join(' ')}`,
    `PHASE_OFFSETS   ${antennas.map(({ phaseOffsetDeg }) => column(phaseOffsetDeg)).join('  ')}`,
    `INTEGRATIONS   ${integrations}`,
    'RECORD_LENGTH   .00',
    'NSMOOTH  0',
    'MINHT    0',
    'MAXHT    0',
    `RXLIST ${antennas.map(() => 1).join(' ')}`,
    'RX_GAIN 0',
    'TIME_ACCURACY UNKNOWN',
    `GPS_STATUS FIXED ${degrees(latitudeDeg, 'NS')} ${degrees(longitudeDeg, 'EW')}`,
    'VEL_ERR_LIM   .00',
    'SN_ACCEPT_RATIO   .00',
    'T_DECAY_MAX   .00',
    'PLANE_NORMAL    .00    .00',
    `PULSE_CODE ${code.map((chip) => (chip > 0 ? 1 : 0)).join('')}`,
    'MODE I',
  ];
}

/** One row for an accepted echo, one a candidate for an ambiguous one, and none for the rest. */
function rowsOf(echo: Echo, radar: Radar, number: number): MpdRow[] {
  const { pathM, heightM, azimuthDeg, zenithDeg, radialVelocityMps, alternatives = [] } = echo;
  if (!echo.accepted && !(echo.reason === 'ambiguous' && alternatives.length > 0)) return [];
  if ([pathM, heightM, azimuthDeg, zenithDeg, radialVelocityMps].includes(undefined)) return [];
  const places = [echo as Echo & Alternative, ...(echo.accepted ? [] : alternatives)];
  return places.map((place) => ({
    timeUs: parseTime(echo.time),
    File: (number % 36 ** 5).toString(36).toUpperCase().padStart(5, '0'),
    Rge: place.pathM / 2000,
    Ht: place.heightM / 1000,
    Vrad: radialVelocityMps ?? NaN,
    delVr: echo.radialVelocityErrorMps ?? NaN,
    Theta: place.zenithDeg,
    Phi0: (450 - place.azimuthDeg) % 360,
    Ambig: places.length,
    ...worstPair(echo, place, radar),
    IREX: 1,
    amax: Math.max(...(echo.channels ?? []).map(({ amplitude }) => amplitude)),
    Tau: Math.LN2 * (echo.decayTimeS ?? NaN),
    vmet: (echo.meteoroidSpeedMps ?? NaN) / 1000,
    snrdb: echo.snrDb ?? NaN,
  }));
}

/**
 * The pair of listening antennas, counted from 1, whose phase difference is furthest from that of a plane wave.
 * Only phases of one sender in one polarisation can be compared.
 */
function worstPair({ channels = [] }: Echo, place: Alternative, radar: Radar): Pick<MpdRow, 'Delphase' | 'antPair'> {
  const geometry = new LinkGeometry(radar);
  const direction = toDirection(place.azimuthDeg, place.zenithDeg);
  const { antennas } = radar.receiver;
  const residuals = channels
    .filter(({ channel }) => Number.isInteger(channel) && channel >= 0 && channel < antennaPairs(radar))
    .map(({ channel, phaseDeg }) => {
      const listener = channel % antennas.length;
      const { eastM, northM, upM, phaseOffsetDeg, polarization } = antennas[listener];
      const waveRad = geometry.wavenumberRadPerM * dot(direction, [eastM, northM, upM]);
      const group = `${channel - listener} ${polarization ?? ''}`;
      return { listener, group, rad: (phaseDeg - phaseOffsetDeg) * RAD_PER_DEG - waveRad };
    });
  const pairs = residuals.flatMap((a, index) =>
    residuals
      .slice(index + 1)
      .filter(({ group }) => group === a.group)
      .map((b) => ({
        Delphase: Math.abs(wrapRad(a.rad - b.rad)) / RAD_PER_DEG,
        antPair: Number(`${a.listener + 1}${b.listener + 1}`),
      })),
  );
  return pairs.sort((a, b) => b.Delphase - a.Delphase).at(0) ?? { Delphase: NaN, antPair: NaN };
}
