import type { EchoFilter } from '../radar/echo-filter.js';
import type { Tide, Wind } from '../radar/wind.js';
import type { Period } from './period.js';

export type { Tide, Wind };

export interface WindQuery extends Period, Pick<EchoFilter, 'station' | 'link'> {
  stepS?: number | undefined;
  heightStepM?: number | undefined;
  /** Adds the horizontal gradients, the divergence and the vorticity. */
  gradients?: boolean | undefined;
  /** `LAT,LON` in degrees, with `gradients`. By default it is amid the links of the period. */
  centre?: string | undefined;
}

export interface Winds {
  /** By default, the day up to the newest echo. */
  from: string;
  to: string;
  stepS: number;
  heightStepM: number;
  winds: Wind[];
}

export interface TideQuery extends Period, Pick<EchoFilter, 'station' | 'link'> {
  /** The length of a window in whole UTC days. The first window starts on the day of `from`. */
  windowDays?: number | undefined;
  heightStepM?: number | undefined;
}

export interface Tides {
  /** By default, one window that ends with the day of the newest echo. */
  from: string;
  to: string;
  windowDays: number;
  heightStepM: number;
  tides: Tide[];
}

/** What the `format` of the routes for winds and tides may be. Any but `json` is sent as a file. */
export type WindFileFormat = 'json' | 'csv' | 'netcdf';
