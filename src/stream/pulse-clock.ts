/** Stamps closer than this to the clock differ by rounding, which must not show in the results. */
const ROUNDING_US = 20;
/** Between the usual positions of stamps (on a period, or half-way), so that rounding cannot change a number. */
const GRID_SHIFT = 0.37;

/**
 * Numbers the pulses of one unbroken stream and gives their times. Pulse 0 lies on a grid of blocks that
 * is fixed in Unix time, so the blocks do not depend on where a stream or a recording starts.
 */
export class PulseClock {
  /** The number that pulse 0 would have if pulses were counted from 1970. */
  origin = 0;
  private readonly periodUs: number;
  private anchorPulse = 0;
  private anchorUs = 0;

  constructor(
    prfHz: number,
    private readonly blockPulses: number,
  ) {
    this.periodUs = 1e6 / prfHz;
  }

  /** Starts a stream, and returns the number of its first pulse. */
  start(timeUs: number): number {
    const absolute = Math.floor(timeUs / this.periodUs + GRID_SHIFT);
    this.origin = Math.floor(absolute / this.blockPulses) * this.blockPulses;
    this.anchorPulse = absolute - this.origin;
    this.anchorUs = timeUs;
    return this.anchorPulse;
  }

  /** Follows a receiver whose pulse rate is slightly off. */
  follow(pulse: number, timeUs: number): void {
    if (Math.abs(timeUs - this.timeUs(pulse)) < ROUNDING_US) return;
    this.anchorPulse = pulse;
    this.anchorUs = timeUs;
  }

  pulseAt(timeUs: number): number {
    return this.anchorPulse + Math.round((timeUs - this.anchorUs) / this.periodUs);
  }

  timeUs(pulse: number): number {
    return this.anchorUs + (pulse - this.anchorPulse) * this.periodUs;
  }
}
