/** A stamp this far from where the counter puts it is wrong, or the clock has stepped. Software stamps jitter less. */
const TOLERANCE_US = 20_000;
/** Twice the rate error of a cheap crystal. It widens the tolerance across a long gap. */
const DRIFT = 1e-4;
/** Stamps in a row that must agree on a new time before the clock is taken to have stepped. */
const STEP_PULSES = 8;
/** The stamps' mean departure from the time axis is taken over this many pulses... */
const TRIM_PULSES = 128;
/** ...and, unless it is only rounding, made good by at most this share of a period: too little to look like a gap. */
const TRIM_MIN_US = 10;
const TRIM_MAX_PERIODS = 1 / 8;
/** No echo outlasts a gap this long, so the time axis may as well start from the next stamp. */
const FRESH_START_US = 10e6;

export interface Stamp {
  counter: number;
  timeUs: number;
}

/** Whether two frames can be of one stream: their stamps lie as far apart as their counters say. */
export function stampsAgree(a: Stamp, b: Stamp, periodUs: number): boolean {
  const spanUs = (a.counter - b.counter) * periodUs;
  return Math.abs(a.timeUs - b.timeUs - spanUs) <= TOLERANCE_US + DRIFT * Math.abs(spanUs);
}

export interface ClockListener {
  /** Stamps that were off, and not borne out by those after them. */
  wild(pulses: number): void;
  stepped(stepUs: number): void;
}

/** Gives pulses a regular time axis from their counters, which follows their stamps' drift and steps but not their jitter. */
export class CounterClock {
  /** A point on the time axis. Times are counted from it, so rounding does not add up. */
  private readonly anchor: Stamp = { counter: 0, timeUs: NaN };
  /** The last pulse, with the time that it was given. */
  readonly latest: Stamp = { counter: 0, timeUs: NaN };
  private readonly suspect: Stamp = { counter: 0, timeUs: NaN };
  private suspects = 0;
  private departureSumUs = 0;
  private departures = 0;

  constructor(
    private readonly periodUs: number,
    private readonly listener: ClockListener,
  ) {}

  start({ counter, timeUs }: Stamp): void {
    this.anchor.counter = this.latest.counter = counter;
    this.anchor.timeUs = this.latest.timeUs = timeUs;
    this.suspects = this.departureSumUs = this.departures = 0;
  }

  /** Takes pulses in the order of their counters. */
  timeUs(pulse: Stamp): number {
    const { latest, suspect, periodUs } = this;
    if (stampsAgree(pulse, latest, periodUs)) {
      this.dismissSuspects();
      if ((pulse.counter - latest.counter) * periodUs > FRESH_START_US) this.start(pulse);
      else this.trim(pulse.timeUs - this.onAxis(pulse.counter));
    } else {
      if (!stampsAgree(pulse, suspect, periodUs)) this.dismissSuspects();
      suspect.counter = pulse.counter;
      suspect.timeUs = pulse.timeUs;
      if (++this.suspects === STEP_PULSES) {
        this.listener.stepped(pulse.timeUs - this.onAxis(pulse.counter));
        this.start(pulse);
      }
    }
    latest.counter = pulse.counter;
    latest.timeUs = this.onAxis(pulse.counter);
    return latest.timeUs;
  }

  private onAxis(counter: number): number {
    return this.anchor.timeUs + (counter - this.anchor.counter) * this.periodUs;
  }

  private dismissSuspects(): void {
    if (this.suspects > 0) this.listener.wild(this.suspects);
    this.suspects = 0;
  }

  private trim(departureUs: number): void {
    this.departureSumUs += departureUs;
    if (++this.departures < TRIM_PULSES) return;
    const meanUs = this.departureSumUs / TRIM_PULSES;
    const limitUs = TRIM_MAX_PERIODS * this.periodUs;
    if (Math.abs(meanUs) > TRIM_MIN_US) this.anchor.timeUs += Math.max(-limitUs, Math.min(limitUs, meanUs));
    this.departureSumUs = this.departures = 0;
  }
}
