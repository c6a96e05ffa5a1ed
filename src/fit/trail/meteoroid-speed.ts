import { copyOf } from '../../dsp/slab.js';
import type { LinkGeometry } from '../../radar/geometry.js';
import { norm } from '../../radar/wgs84.js';
import type { Position } from '../direction/position.js';
import { addScaled, powerAt, type Estimate } from '../series.js';
import { fitTrail, residualOf, type TrailFit } from './trail-fit.js';
import type { TrailData } from './trail-problem.js';
import type { Trail } from './trail-search.js';

/** Cited: the Earth's escape speed, and that of a meteoroid that meets it head on from a parabolic orbit. */
const SPEEDS_MPS = { least: 11_200, most: 72_000 };
/** Derived: the ringing lines up again at speeds about this far apart, in their logarithm. A fit starts at each. */
const START_STEP = 0.17;
/** Limit: the Fresnel units after the specular point that are fitted, at a middling speed. */
const FITTED_UNITS = 6;
/** Derived: the misfit is measured within this many Fresnel units of the specular point, beyond which the ringing is faint. */
const JUDGED_UNITS = 4;
/** Tuned on simulated fragments: a rise that misfits by so many standard deviations was not laid by one body. */
const MOST_MISFIT = 2;
/** Tuned on simulated trails: the odds between speeds are taken to this root, since the model leaves out the far zones. */
const LEAST_TEMPERING = 2;
/** Tuned on simulated trails: with less power than this over the noise of a sample, the ringing is hardly ever told. */
const LEAST_POWER = 40;
/** Limit: a speed that is less certain than this share of itself is not given. */
const MOST_ERROR = 0.1;

/**
 * The metres of trail in one Fresnel unit, and the standard error of their logarithm. That is `√(λ r₁ r₂ / 2(r₁ + r₂))`
 * over `√(1 - sin²φ cos²β)`, where 2φ is the angle between the two legs. β is the trail's angle to their plane, which a
 * link cannot see, so it is taken as evenly spread. On a monostatic link φ is 0, and it does not matter.
 */
function fresnelUnit(
  geometry: LinkGeometry,
  { lobe, pathM, braggRadPerM }: Position,
): { lengthM: number; doubt: number } {
  const { wavenumberRadPerM } = geometry;
  const toReceiverM = geometry.distanceM(lobe.direction, pathM);
  const cosine = Math.min(norm(braggRadPerM) / (2 * wavenumberRadPerM), 1);
  const acrossM = Math.sqrt((Math.PI * toReceiverM * (pathM - toReceiverM)) / (wavenumberRadPerM * pathM));
  return { lengthM: (2 * acrossM) / (1 + cosine), doubt: -Math.log(cosine) / (2 * Math.SQRT2) };
}

/** What a fit leaves near the specular point beyond the noise, and the standard deviation of that in noise. */
function riseMisfit(data: TrailData, fit: TrailFit): Estimate {
  const [hump] = fit.humps;
  const { weights } = data;
  const left = residualOf(data, fit.humps);
  const first = Math.max(Math.ceil(hump.onset - JUDGED_UNITS / hump.fresnelRate), 0);
  const end = Math.min(Math.ceil(hump.onset + JUDGED_UNITS / hump.fresnelRate) + 1, weights.length);
  let [power, samples] = [0, 0];
  for (let n = first; n < end; n++) {
    power += weights[n] * powerAt(left, n);
    samples += Math.sign(weights[n]);
  }
  return { value: power - samples, error: Math.sqrt(samples) };
}

/**
 * The meteoroid's speed in m/s, from how fast it crosses the Fresnel zones: the chirp before the specular point, and the
 * ringing after it. Undefined where the rise cannot tell it, as when fragments smear the rise.
 */
export function meteoroidSpeed(trail: Trail, geometry: LinkGeometry, position: Position): Estimate | undefined {
  const [hump] = trail.humps;
  const { lengthM, doubt } = fresnelUnit(geometry, position);
  if (trail.humps.length > 1 || hump.voltage.re ** 2 + hump.voltage.im ** 2 < LEAST_POWER || !(doubt < MOST_ERROR))
    return undefined;
  const mpsPerRate = lengthM * trail.data.sampleRateHz;
  const fittedSamples = (FITTED_UNITS * mpsPerRate) / Math.sqrt(SPEEDS_MPS.least * SPEEDS_MPS.most);
  const end = Math.max(Math.min(Math.ceil(hump.onset + fittedSamples), trail.weights.length), 0);
  const beam = copyOf(trail.residual.subarray(0, 2 * end));
  addScaled(beam, trail.model.subarray(0, 2 * end), 1, 0);
  const data = { ...trail.data, beam, weights: trail.data.weights.subarray(0, end) };

  const { onset, decayTime, cyclesPerSample } = hump;
  const fits = [fitTrail(data, [hump], { rough: true })];
  for (let speedMps = SPEEDS_MPS.least; speedMps < SPEEDS_MPS.most; speedMps *= Math.exp(START_STEP)) {
    fits.push(
      fitTrail(data, [{ onset, fresnelRate: speedMps / mpsPerRate, decayTime, cyclesPerSample }], { rough: true }),
    );
  }
  const best = fitTrail(data, fits.reduce((a, b) => (b.logPosterior > a.logPosterior ? b : a)).humps);
  const [{ fresnelRate, logRateError }] = best.humps;
  const misfit = riseMisfit(data, best);
  if (!(misfit.value < MOST_MISFIT * misfit.error)) return undefined;

  // Another speed that fits nearly as well widens the error, and a misfit makes "nearly" wider.
  const tempering = LEAST_TEMPERING + Math.max(misfit.value, 0);
  let [total, spread] = [0, 0];
  for (const { humps, logPosterior } of fits) {
    const odds = Math.exp(Math.min(logPosterior - best.logPosterior, 0) / tempering);
    total += odds;
    spread += odds * Math.log(humps[0].fresnelRate / fresnelRate) ** 2;
  }
  const error = Math.sqrt((logRateError ** 2 * tempering) / LEAST_TEMPERING + spread / total + doubt ** 2);
  const value = fresnelRate * mpsPerRate;
  const possible = value * (1 + 3 * error) > SPEEDS_MPS.least && value * (1 - 3 * error) < SPEEDS_MPS.most;
  return possible && error < MOST_ERROR ? { value, error: value * error } : undefined;
}
