import { METEOR_LAYER } from '../radar/atmosphere.js';
import type { Echo } from '../radar/echo.js';
import { antennaPairs, type Radar } from '../radar/station.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import { antennaPhases } from './antenna-phases.js';
import { arraysOf } from './arrays.js';
import { Evidence } from './offset-evidence.js';
import { sightingOf, type Sighting } from './sighting.js';
import { SkyGrid } from './sky-grid.js';

/** More echoes would only let a real sky's small departures from the model pass for faults. */
const MOST_SIGHTINGS = 60;
/** A trail lies this much higher for each factor of e in its diffusion, and scatters about that by as much. */
const DIFFUSION_SLOPE_M = 4000;
const HEIGHT_SCATTER_M = 4000;
const PHASE_SCATTER_RAD = 6 * RAD_PER_DEG;
const OUTLIER_SHARE = 0.1;

export interface Score {
  /** Over that of random phases. */
  logLikelihood: number;
  /** The share of the echoes that are plane waves from the meteor layer. */
  fittingShare: number;
  /** Of those whose place is sure; NaN without any. */
  medianHeightM: number;
}

/** Says how well any description of one radar explains the phases, ranges and decay times of its strongest echoes. */
export class SkyScorer {
  /** The echoes that the best array has. */
  readonly echoes: number;
  /** [array][echo] */
  private readonly sightings: Sighting[][];

  /** Takes usable echoes. */
  constructor(radar: Radar, echoes: Echo[]) {
    const listeners = radar.receiver.antennas.length;
    const strongest = echoes.toSorted((a, b) => (b.features?.energyDb ?? 0) - (a.features?.energyDb ?? 0));
    const phases = strongest.map(({ channels = [] }) =>
      antennaPhases(channels, antennaPairs(radar) / listeners, listeners),
    );
    this.sightings = arraysOf(radar).map(({ end, members }) =>
      strongest
        .flatMap(
          (echo, at) =>
            sightingOf(
              echo,
              members.map((antenna) => phases[at][end][antenna]),
            ) ?? [],
        )
        .filter(({ channels }) => channels.length >= 3)
        .slice(0, MOST_SIGHTINGS),
    );
    this.echoes = Math.max(...this.sightings.map(({ length }) => length));
  }

  /** `conjugate` reverses every phase, as swapping I and Q does. */
  score(
    radar: Radar,
    { layerM = METEOR_LAYER.heightM, conjugate = false }: { layerM?: number; conjugate?: boolean } = {},
  ): Score {
    const heightsM: number[] = [];
    let [logLikelihood, fitting, count] = [0, 0, 0];
    for (const [index, array] of arraysOf(radar).entries()) {
      const sightings = this.sightings[index];
      if (sightings.length === 0) continue;
      const sky = new SkyGrid(array.radar);
      const evidence = new Evidence(sky, {
        offsetsRad: array.radar.receiver.antennas.map(({ phaseOffsetDeg }) => phaseOffsetDeg * RAD_PER_DEG),
        heightLawM: [layerM, 0, 0, DIFFUSION_SLOPE_M, 0],
        heightScatterM: HEIGHT_SCATTER_M,
        phaseScatterRad: PHASE_SCATTER_RAD,
        outlierShare: OUTLIER_SHARE,
      });
      for (const each of sightings)
        evidence.add(conjugate ? { ...each, phasesRad: each.phasesRad.map((phase) => -phase) } : each);
      for (const { direction, pathM } of evidence.places.values()) heightsM.push(sky.heightM(direction, pathM));
      logLikelihood += evidence.logLikelihood;
      fitting += evidence.fitting;
      count += sightings.length;
    }
    const medianHeightM = heightsM.sort((a, b) => a - b).at(heightsM.length >> 1) ?? NaN;
    return { logLikelihood, fittingShare: fitting / count, medianHeightM };
  }
}
