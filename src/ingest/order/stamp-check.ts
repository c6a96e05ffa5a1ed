import type { Stamp } from './counter-clock.js';

/** The time axis follows stamps whose rate is off by up to this share. It moves a meteor by 100 m or so. */
const RATE_TOLERANCE = 1e-3;
/** The shortest stretch that is judged once there is one. It ends before the detector has measured the noise. */
const SHORTEST_S = 0.75;
const CHECK_EVERY_S = 0.125;
/** Half a minute of the standard link. Only stamps that jitter need so many. */
const KEPT_PULSES = 1 << 14;
/** A departure must be this many times the stamps' scatter about their line. Up to three equal steps are less. */
const SCATTER_FACTOR = 7;
/** Stamps that have been right may wander this far before their rate is doubted, as they may before a step is seen. */
const WANDER_US = 20_000;
/** What rounding to whole microseconds leaves in the difference of two stamps. */
const ROUNDING_US = 1;

export type StampFault =
  | { kind: 'counter_still' }
  | { kind: 'time_still' }
  | { kind: 'counter_stride'; stride: number }
  /** `digits` of the rate are known. */
  | { kind: 'rate'; rateHz: number; digits: number };

/** What a stretch of stamps says of the pulse period. The true one lies within `doubtUs` of it. */
interface Measurement {
  periodUs: number;
  doubtUs: number;
  /** From its first pulse to its last. */
  counted: number;
  pulses: number;
}

/**
 * Holds a sender's counters and time stamps against the configured pulse rate.
 *
 * The stamps of a stretch of pulses lie on a line over their counters, whose slope is the period. Jitter, steps,
 * restarts and wild frames scatter them about that line, which widens the doubt and so never makes a fault. The shortest
 * stretch that leaves no doubt decides, so exact stamps are judged at once, and rough ones when there are enough.
 */
export class StampCheck {
  /** Present while the stamps and the configuration disagree. */
  fault: StampFault | undefined;
  /** The pulse rate by the stamps, once it is known to within the tolerance or known to be wrong. */
  rateHz: number | undefined;
  private readonly periodUs: number;
  private readonly counters = new Float64Array(KEPT_PULSES);
  private readonly timesUs = new Float64Array(KEPT_PULSES);
  private readonly shortest: number;
  private pulses = 0;
  private due = 0;
  private faultyPeriodUs = NaN;
  private wasRight = false;

  /** The first judgement comes after `firstPulses`. */
  constructor(
    private readonly prfHz: number,
    private readonly firstPulses: number,
  ) {
    this.periodUs = 1e6 / prfHz;
    this.shortest = Math.min(KEPT_PULSES, Math.max(firstPulses, Math.ceil(SHORTEST_S * prfHz)));
    this.reset();
  }

  /** Enough of this stream has come for a first judgement. */
  get hasJudged(): boolean {
    return this.pulses >= this.firstPulses;
  }

  /** What follows is another stream. */
  reset(): void {
    this.pulses = 0;
    this.due = this.firstPulses;
    this.fault = this.rateHz = undefined;
    this.wasRight = false;
  }

  /** Takes each pulse's stamp, in the order of arrival. */
  add({ counter, timeUs }: Stamp): void {
    this.counters[this.pulses % KEPT_PULSES] = counter;
    this.timesUs[this.pulses % KEPT_PULSES] = timeUs;
    if (++this.pulses < this.due) return;
    this.due = this.pulses + Math.max(8, Math.ceil(CHECK_EVERY_S * this.prfHz));
    const kept = Math.min(this.pulses, KEPT_PULSES);
    for (let pulses = this.shortest; !this.judge(Math.min(pulses, kept)) && pulses < kept;) pulses *= 2;
  }

  /** Returns whether the last so many pulses settle it. */
  private judge(pulses: number): boolean {
    const measured = this.measure(pulses);
    if (!measured) {
      this.fault = { kind: 'counter_still' };
      this.faultyPeriodUs = Infinity;
      return true;
    }
    const { periodUs, doubtUs, counted } = measured;
    const offUs = Math.abs(periodUs - this.periodUs);
    const allowedUs = RATE_TOLERANCE * this.periodUs;
    if (offUs - doubtUs > allowedUs && !(this.wasRight && offUs * counted < WANDER_US)) {
      this.fault = this.faultOf(measured);
      this.faultyPeriodUs = periodUs;
      this.rateHz = this.fault.kind === 'rate' ? this.fault.rateHz : undefined;
      return true;
    }
    // A fault ends only with stamps that rule it out, not with those that merely leave doubt.
    if (this.fault && Math.abs(periodUs - this.faultyPeriodUs) > 2 * doubtUs) this.fault = this.rateHz = undefined;
    if (!(offUs + doubtUs <= allowedUs)) return false;
    this.fault = undefined;
    this.rateHz = 1e6 / periodUs;
    return (this.wasRight = true);
  }

  /** Undefined if the counter never moves. */
  private measure(pulses: number): Measurement | undefined {
    const { counters, timesUs } = this;
    const [first, last] = [(this.pulses - pulses) % KEPT_PULSES, (this.pulses - 1) % KEPT_PULSES];
    const counted = counters[last] - counters[first];
    const periodUs = counted > 0 ? (timesUs[last] - timesUs[first]) / counted : this.periodUs;
    let [scatterUs, stepUs, moves] = [0, 0, false];
    for (let done = 1, before = first; done < pulses; done++) {
      const at = (first + done) % KEPT_PULSES;
      const offLineUs = timesUs[at] - timesUs[first] - (counters[at] - counters[first]) * periodUs;
      const jumpUs = timesUs[at] - timesUs[before] - (counters[at] - counters[before]) * this.periodUs;
      scatterUs = Math.max(scatterUs, Math.abs(offLineUs));
      stepUs = Math.max(stepUs, Math.abs(jumpUs));
      moves ||= counters[at] !== counters[first];
      before = at;
    }
    // A sender that repeats one frame is left to those who count repeats.
    if (!moves && timesUs[last] !== timesUs[first]) return undefined;
    // One step may be all of the departure, and during a long gap it leaves no scatter.
    const doubtUs = counted > 0 ? (SCATTER_FACTOR * scatterUs + stepUs + ROUNDING_US) / counted : Infinity;
    return { periodUs, doubtUs, counted, pulses };
  }

  private faultOf({ periodUs, doubtUs, counted, pulses }: Measurement): StampFault {
    // No receiver samples at more than a few million times its pulse rate.
    if (periodUs < 3e-7 * this.periodUs) return { kind: 'time_still' };
    const stride = Math.round(this.periodUs / periodUs);
    if (stride > 1 && Math.abs(counted / (pulses - 1) / stride - 1) < 0.2) return { kind: 'counter_stride', stride };
    // The doubt is a bound, and the likely error is far smaller.
    const offUs = Math.abs(periodUs - this.periodUs);
    const errorUs = Math.max(1e-6 * periodUs, Math.min(offUs, doubtUs - offUs / (pulses - 1)) / SCATTER_FACTOR ** 2);
    return { kind: 'rate', rateHz: 1e6 / periodUs, digits: Math.max(3, Math.round(Math.log10(periodUs / errorUs))) };
  }
}
