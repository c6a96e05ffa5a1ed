import type { Reason } from '../radar/echo.js';
import { norm } from '../radar/wgs84.js';
import { diffusionRatio, type Placement } from './direction/placement.js';
import type { FitContext } from './findings.js';
import type { Estimate } from './series.js';

/** Tuned on simulated noise: the many channels of a sending array can sum to an echo's energy with no plane wave in them. */
const LEAST_PLANE_WAVE_ENERGY = 17;
/** Tuned on simulated skies: with a larger zenith error, a lobe near the horizon spans the whole layer. */
const MOST_NOISE_ERROR_DEG = 2.8;
/** Tuned on simulated skies: diffusion does not lie this far from the usual in any season or trail. */
const DIFFUSION_RATIOS = { least: 1 / 12, most: 20 };
/** Tuned on simulated skies: a less precise echo is so short that its rise's chirp can put it several hertz off. */
const MOST_DOPPLER_ERROR_HZ = 1.05;

/** Why an underdense trail is not good enough for winds, if it is not. */
export function faultOf(
  { settings, radar }: FitContext,
  { dopplerHz, decayTimeS }: { dopplerHz: Estimate; decayTimeS: Estimate },
  placement: Placement | undefined,
  planeWaveEnergy: number,
): Reason | undefined {
  if (!placement) return 'no_interferometer';
  const [place] = placement.places;
  if (!placement.fits) return 'phase_misfit';
  if (radar.link.transmitter?.antennas && planeWaveEnergy < LEAST_PLANE_WAVE_ENERGY) return 'phase_misfit';
  if (!place?.inLayer) return 'height_out_of_range';
  if (!(place.probability >= settings.minPlaceProbability)) return 'ambiguous';
  if (placement.noiseErrorDeg > MOST_NOISE_ERROR_DEG) return 'ambiguous';
  const ratio = diffusionRatio(place.position, decayTimeS.value);
  if (!(ratio > DIFFUSION_RATIOS.least && ratio < DIFFUSION_RATIOS.most)) return 'decay_out_of_range';
  const velocityErrorMps = (2 * Math.PI * dopplerHz.error) / norm(place.position.braggRadPerM);
  const precise = velocityErrorMps <= settings.maxVelocityErrorMps && dopplerHz.error <= MOST_DOPPLER_ERROR_HZ;
  return precise ? undefined : 'imprecise_doppler';
}
