/** A place on the ground, above which a wind with gradients is given. */
export interface Centre {
  latitudeDeg: number;
  longitudeDeg: number;
}

/**
 * How the wind changes across the sky of the links. `u` and `x` are eastward and `v` and `y` northward, as
 * at the centre. What the geometry cannot tell is absent: one monostatic radar gives neither the vorticity, nor `duDy` and `dvDx`.
 */
export interface WindGradients {
  centreLatitudeDeg?: number;
  centreLongitudeDeg?: number;
  duDxPerS?: number;
  duDxErrorPerS?: number;
  duDyPerS?: number;
  duDyErrorPerS?: number;
  dvDxPerS?: number;
  dvDxErrorPerS?: number;
  dvDyPerS?: number;
  dvDyErrorPerS?: number;
  /** Positive where the air spreads out. */
  divergencePerS?: number;
  divergenceErrorPerS?: number;
  /** Positive where the air turns anticlockwise, as seen from above. */
  vorticityPerS?: number;
  vorticityErrorPerS?: number;
}

/** The mean wind of one bin of time and height. With gradients, it is the wind above the centre. */
export interface Wind extends WindGradients {
  /** The middle of the bin, as is `heightM`. */
  time: string;
  heightM: number;
  eastMps: number;
  northMps: number;
  eastErrorMps: number;
  northErrorMps: number;
  /** Those that the wind rests on, and those that were left out as outliers. */
  echoes: number;
  outliers: number;
  /** The standard deviation of a horizontal component about the fitted wind: waves and turbulence. */
  scatterMps: number;
}

/** The tides that are fitted: 24, 12 and 8 hours. */
export const TIDE_PERIODS_S = [86_400, 43_200, 28_800] as const;

/** The length of the windows that they are fitted in: from a day to a season. */
export const TIDE_WINDOW_DAYS = { usual: 4, most: 92 } as const;

/** One tide in one window of time and one bin of height. */
export interface Tide {
  /** The middle of the window, and of the bin. */
  time: string;
  heightM: number;
  periodS: number;
  eastAmplitudeMps: number;
  eastAmplitudeErrorMps: number;
  northAmplitudeMps: number;
  northAmplitudeErrorMps: number;
  /** The first UTC hour of the day at which the tide blows most strongly towards the east. */
  eastPeakHourUtc: number;
  eastPeakErrorHours: number;
  northPeakHourUtc: number;
  northPeakErrorHours: number;
  /** The mean wind of the window, which is fitted together with the tides. It is the same for each period. */
  eastMeanMps: number;
  eastMeanErrorMps: number;
  northMeanMps: number;
  northMeanErrorMps: number;
  /** Those that the fit rests on, and those that were left out as outliers. */
  echoes: number;
  outliers: number;
}
