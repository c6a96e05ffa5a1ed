import type { Echo } from '../../radar/echo.js';

export interface Heights {
  minHeightM: number;
  maxHeightM: number;
}

/** For a file that states no limits of its own: 10 km wider on each side than radars usually accept. */
export const METEOR_HEIGHTS: Heights = { minHeightM: 60_000, maxHeightM: 130_000 };

/** Rejects an accepted echo outside the heights, and returns whether it did. */
export function rejectOutside(echo: Echo, { minHeightM, maxHeightM }: Heights): boolean {
  const { accepted, heightM } = echo;
  if (!accepted || heightM === undefined || (heightM >= minHeightM && heightM <= maxHeightM)) return false;
  echo.accepted = false;
  echo.reason = 'height_out_of_range';
  return true;
}

/** No meteor is this low or this near in metres, and all are in kilometres. */
const KILOMETRES_BELOW = { heightM: 1000, pathM: 10_000 };
export const LENGTHS = ['heightM', 'pathM'] as const;

export function looksLikeKilometres(field: (typeof LENGTHS)[number], value: number | undefined): boolean {
  return value !== undefined && value > 0 && value < KILOMETRES_BELOW[field];
}
