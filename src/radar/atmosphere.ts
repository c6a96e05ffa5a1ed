/** Most specular echoes at VHF come from a layer about this height, with about this standard deviation. */
export const METEOR_LAYER = { heightM: 90_000, widthM: 7000 } as const;

const DIFFUSION_AT_90_KM_M2_PER_S = 4;
const DENSITY_SCALE_HEIGHT_M = 6500;
/** Below about 85 km, chemistry removes electrons and trails stop lasting longer as the air thickens. */
const CHEMICAL_LOSS_M2_PER_S = 1.5;

/**
 * The apparent ambipolar diffusion coefficient that is usual at a height: inversely proportional to
 * the air's density. Season, latitude and the single trail move it by a factor of about two.
 */
export function usualDiffusionM2PerS(heightM: number): number {
  const diffusion = DIFFUSION_AT_90_KM_M2_PER_S * Math.exp((heightM - 90_000) / DENSITY_SCALE_HEIGHT_M);
  return Math.hypot(diffusion, CHEMICAL_LOSS_M2_PER_S);
}
