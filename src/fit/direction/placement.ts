import chiSquareCdf from '@stdlib/stats-base-dists-chisquare-cdf';
import { METEOR_LAYER, usualDiffusionM2PerS } from '../../radar/atmosphere.js';
import { norm } from '../../radar/wgs84.js';
import type { FitContext } from '../findings.js';
import type { Estimate } from '../series.js';
import { bearingOf, positionOf, type Position } from './position.js';
import type { Lobe } from './sky.js';
import type { Wavefront } from './wavefront.js';

/** Tuned on simulated skies: now and then the calibration is this much worse than stated. */
const WORSE_CALIBRATION = { widening: 2, probability: 0.05 };
/** Tuned on simulated skies: the prior, against 1 at the layer's peak, of any allowed height, and of the rest. */
const STRAY_HEIGHT = 0.01;
const OUTSIDE_HEIGHT = 1e-4;
/** Tuned on simulated skies: the spread of a trail's log diffusion coefficient, and the density of strays. */
const LOG_DIFFUSION_SPREAD = 0.6;
const STRAY_DIFFUSION = 0.02;
/** Tuned on simulated skies: antennas lose gain at low elevation. At this sine of it, half the echoes are gone. */
const LOW_ELEVATION = 0.35;
/** Derived: Gauss-Hermite points and weights, for a mean over the height's error. */
const QUADRATURE = [
  { deviation: -2.857, weight: 0.01126 },
  { deviation: -1.3556, weight: 0.22208 },
  { deviation: 0, weight: 0.53333 },
  { deviation: 1.3556, weight: 0.22208 },
  { deviation: 2.857, weight: 0.01126 },
];
/** Derived: true plane waves fit worse than this once in a thousand times, even with a poor calibration. */
const LEAST_FIT_PROBABILITY = 1e-3;
/** Limit: a place this much less likely than the best is not worked out. */
const NEGLIGIBLE = 1e-4;

export interface Place {
  position: Position;
  probability: number;
  /** Within the limits of meteor heights. */
  inLayer: boolean;
}

export interface Placement {
  /** The best by its phases alone. */
  bestLobe: Lobe;
  /** The most probable first. Empty if no alias of the gate is in view. */
  places: Place[];
  /** The phases fit the first place as well as those of a true plane wave may, given a poor calibration. */
  fits: boolean;
  /** The part of the first place's zenith error that comes from noise, and not from the calibration. */
  noiseErrorDeg: number;
}

/** The apparent diffusion coefficient over the usual one at a height. */
export function diffusionRatio(position: Position, decayTimeS: number, heightM = position.heightM): number {
  return 1 / (decayTimeS * norm(position.braggRadPerM) ** 2 * usualDiffusionM2PerS(heightM));
}

function prior({ settings }: FitContext, position: Position, decayTimeS: Estimate | undefined): number {
  let density = OUTSIDE_HEIGHT;
  for (const { deviation, weight } of QUADRATURE) {
    const heightM = position.heightM + deviation * position.heightErrorM;
    if (!(heightM > settings.minHeightM && heightM < settings.maxHeightM)) continue;
    let here = STRAY_HEIGHT + Math.exp(-0.5 * ((heightM - METEOR_LAYER.heightM) / METEOR_LAYER.widthM) ** 2);
    if (decayTimeS) {
      const spread = Math.hypot(LOG_DIFFUSION_SPREAD, decayTimeS.error / decayTimeS.value);
      const departure = Math.log(diffusionRatio(position, decayTimeS.value, heightM)) / spread;
      here *= STRAY_DIFFUSION + Math.exp(-0.5 * departure ** 2);
    }
    density += weight * here;
  }
  return density / (1 + (LOW_ELEVATION / Math.max(position.lobe.direction[2], 0.1)) ** 4);
}

/** Every lobe and range alias of an echo. They are found once, and may be weighed as a meteor's and as anything else's. */
export class Places {
  /** The probability of the phases in each lobe, given that the calibration may be worse than stated. */
  private readonly likelihoods: number[];
  private readonly wideFits: number[];
  /** For each lobe that has been asked for, its aliases. */
  private readonly positions: (Position[] | undefined)[];

  constructor(
    private readonly context: FitContext,
    private readonly wavefront: Wavefront,
    private readonly lobes: Lobe[],
    private readonly range: { pathsM: number[]; pathErrorM: number },
  ) {
    const { widening, probability: wideShare } = WORSE_CALIBRATION;
    const wideOdds = wideShare * Math.exp(wavefront.logWidth(1) - wavefront.logWidth(widening));
    this.wideFits = context.sky.logLikelihoods(wavefront, lobes, widening);
    const scale = Math.max(...this.wideFits, lobes[0].logLikelihood);
    this.likelihoods = lobes.map(
      (lobe, index) => Math.exp(lobe.logLikelihood - scale) + wideOdds * Math.exp(this.wideFits[index] - scale),
    );
    this.positions = lobes.map(() => undefined);
  }

  /**
   * Weighs them by the likelihood of the phases, and by how probable a meteor is there: by its height and elevation
   * and, if one is given, by its decay time at that height.
   */
  weigh(decayTimeS?: Estimate): Placement {
    const { context, wavefront, lobes, likelihoods } = this;
    const { minHeightM, maxHeightM } = context.settings;
    const places: Place[] = [];
    let [best, total] = [0, 0];
    for (let index = 0; index < lobes.length; index++) {
      if (likelihoods[index] < NEGLIGIBLE * best) continue;
      for (const position of (this.positions[index] ??= this.aliasesOf(lobes[index]))) {
        const probability = likelihoods[index] * prior(context, position, decayTimeS);
        best = Math.max(best, probability);
        total += probability;
        places.push({ position, probability, inLayer: position.heightM > minHeightM && position.heightM < maxHeightM });
      }
    }
    for (const place of places) place.probability /= total;
    places.sort((a, b) => b.probability - a.probability);
    const chosen = places[0]?.position.lobe ?? lobes[0];
    const misfit = -2 * this.wideFits[lobes.indexOf(chosen)];
    const freedom = wavefront.freedom(WORSE_CALIBRATION.widening);
    return {
      bestLobe: lobes[0],
      noiseErrorDeg: bearingOf(context.sky.at(wavefront, chosen.direction, chosen.pathM, 0)).zenithErrorDeg,
      places,
      fits:
        wavefront.sparePhases <= 0 || misfit <= freedom || !(1 - chiSquareCdf(misfit, freedom) < LEAST_FIT_PROBABILITY),
    };
  }

  private aliasesOf(lobe: Lobe): Position[] {
    const { geometry, settings } = this.context;
    const positions: Position[] = [];
    for (const pathM of lobe.pathM ? [lobe.pathM] : this.range.pathsM) {
      const position = positionOf(geometry, lobe, pathM, this.range.pathErrorM);
      // The aliases above the layer are all one hypothesis: that this is no meteor.
      if (positions.length > 0 && position.heightM - 3 * position.heightErrorM > settings.maxHeightM) break;
      positions.push(position);
    }
    return positions;
  }
}
