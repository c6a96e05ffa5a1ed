import { noPulses } from '../../../src/ingest/input-report.js';
import { stationStatus } from '../service/harness.js';

export const ARCHIVE = {
  ...{ sequence: 0, accepted: 0, rejected: 0, sizeBytes: 0, maxSizeBytes: 1e9, waiting: 0, lost: 0 },
  ...{ diskFreeBytes: 50e9, diskSizeBytes: 100e9, storing: true },
};

export function stationWith(changes = {}, name?: string) {
  const status = stationStatus(name);
  return { ...status, simulated: false, links: [{ ...status.links[0], gpsLocked: true, ...changes }] };
}

export function noise(noisePower: number[], channelStates = noisePower.map(() => 'ok')) {
  return { signal: { noisePower, channelStates } };
}

export function drift(driftDeg: number, errorDeg: number) {
  return { calibration: { echoes: 500, driftDeg: [0, driftDeg, null], errorDeg: [0, errorDeg, null] } };
}

/** Of a link that has flowed for a minute, with nothing amiss but what is given. */
export function observed({ recent = {}, faults = [], ...changes } = {}) {
  const link = {
    ...{ source: { kind: 'frames', tcp: '127.0.0.1:7700' }, input: {}, flowingS: 60, laggingS: 0, sinceEchoS: 0 },
    recent: { ...noPulses(), received: 37_500, nonFiniteValues: 0, shedCandidates: 0, ...recent },
    ...changes,
  };
  return { links: { 1: link }, faults };
}
