/** The mean wind of one bin of time and height. */
export interface Wind {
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
  /** The standard deviation of a horizontal component about the mean wind: waves and turbulence. */
  scatterMps: number;
}
