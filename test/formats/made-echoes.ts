import type { EchoFormat } from '../../src/formats/echoes/echo-format.js';
import type { WriteContext } from '../../src/formats/echoes/echo-io.js';
import { encodeEchoes } from '../../src/formats/echoes/write-echoes.js';
import type { Echo } from '../../src/radar/echo.js';
import { LinkGeometry, toDirection } from '../../src/radar/geometry.js';
import type { Radar } from '../../src/radar/station.js';
import { formatTime } from '../../src/radar/time.js';
import { RADARS } from '../../src/sim/radars.js';
import { START_US } from './made-files.js';

export const STATION: Radar = { ...RADARS.standard, receiver: { ...RADARS.standard.receiver, name: 'Kühlungsborn' } };
export const WIND = { eastMps: 40, northMps: -15 };

/** The n-th of echoes from all around the sky, whose trails drift with `WIND`. */
export function driftingEcho(n: number, radar = STATION): Echo {
  const geometry = new LinkGeometry(radar);
  const [azimuthDeg, zenithDeg] = [(30 + 137.5 * n) % 360, 50];
  const direction = toDirection(azimuthDeg, zenithDeg);
  const pathM = geometry.pathM([138_000 * direction[0], 138_000 * direction[1], 138_000 * direction[2]]);
  const bragg = [...geometry.braggRadPerM(direction, pathM)];
  const turnRadPerS = bragg[0] * WIND.eastMps + bragg[1] * WIND.northMps;
  return {
    id: `e${n}`,
    station: radar.receiver.name,
    link: radar.link.id,
    time: formatTime(START_US + 4_965_000 + n * 1e6),
    kind: 'underdense',
    accepted: true,
    method: 'matched',
    pathM,
    ...geometry.locate(direction, pathM),
    azimuthDeg,
    zenithDeg,
    dopplerHz: turnRadPerS / (2 * Math.PI),
    dopplerErrorHz: 0.1,
    radialVelocityMps: -turnRadPerS / Math.hypot(...bragg),
    radialVelocityErrorMps: 0.46,
    decayTimeS: 0.1,
    diffusionM2PerS: 1 / (0.1 * Math.hypot(...bragg) ** 2),
    snrDb: 9.3,
    braggRadPerM: bragg,
  };
}

export async function encode(format: EchoFormat, echoes: Echo[], context: Partial<WriteContext> = {}): Promise<Buffer> {
  const chunks = [];
  for await (const chunk of encodeEchoes(format, echoes, { radars: [STATION], ...context }))
    chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}
