import { PULSE_FAULTS, TICK_MS, type InputReport, type PulseFault } from './input-report.js';

const ROUTINE_TICKS = 1000 / TICK_MS;
const FAULTS = Object.keys(PULSE_FAULTS) as PulseFault[];

/** Spares the main thread most of a link's reports. One with news goes at once, and the others once a second. */
export class ReportPace {
  private news = '';
  private received = 0;
  private ticks = 0;

  /** Takes the report of each tick. */
  isDue({ state, pulses, gpsLocked, isFrozen, hint, stampFault, secondSender }: InputReport): boolean {
    const isMoving = pulses.received !== this.received;
    const faults = FAULTS.map((fault) => pulses[fault]);
    const news = [state, isMoving, faults, gpsLocked, isFrozen, hint, stampFault?.kind, secondSender?.other].join();
    this.received = pulses.received;
    if (news === this.news && ++this.ticks < ROUTINE_TICKS) return false;
    this.news = news;
    this.ticks = 0;
    return true;
  }
}
