import { clamp } from '../statistics/least-squares.js';

/** One decay time of the bank, in rows. */
export interface FilterShape {
  /** A power of two, at least 4. */
  length: number;
  decayRows: number;
  /** From one window to the next. It divides `length`. */
  hop: number;
}

/**
 * Derived: a filter whose decay time is off by a factor r keeps 4r / (1 + r)² of an echo's energy. These multiples
 * of the link's usual decay time keep about 85 % or more, from a seventh of it to four times it.
 */
const DECAY_TIMES = [0.26, 0.9, 2.3];
/** Derived: a window of this many decay times holds 95 % of the energy. */
const WINDOW_DECAY_TIMES = 1.5;
/** Limit: the longest window sets how late an echo is reported. */
const LONGEST_WINDOW_S = 1.2;

/** The bank for a link, shortest first. Hops are about half a decay time or less. */
export function filterShapes(usualDecayS: number, rowRateHz: number): FilterShape[] {
  const lengths = { least: 4, most: Math.max(2 ** Math.floor(Math.log2(LONGEST_WINDOW_S * rowRateHz)), 4) };
  const shapes = DECAY_TIMES.map((factor) => {
    const decayRows = Math.max(factor * usualDecayS * rowRateHz, 1);
    const length = clamp(2 ** Math.round(Math.log2(WINDOW_DECAY_TIMES * decayRows)), lengths);
    return { length, decayRows: Math.min(decayRows, length), hop: length / 4 };
  });
  return shapes.filter(({ length }, index) => length !== shapes[index + 1]?.length);
}
