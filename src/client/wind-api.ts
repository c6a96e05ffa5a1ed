import type { EchoFilter } from '../radar/echo-filter.js';
import type { Wind } from '../radar/wind.js';
import type { Period } from './period.js';

export type { Wind };

export interface WindQuery extends Period, Pick<EchoFilter, 'station' | 'link'> {
  stepS?: number | undefined;
  heightStepM?: number | undefined;
}

export interface Winds {
  /** By default, the day up to the newest echo. */
  from: string;
  to: string;
  stepS: number;
  heightStepM: number;
  winds: Wind[];
}
