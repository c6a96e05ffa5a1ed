import type { Echo } from '../radar/echo.js';
import type { CalibrationDrift } from '../radar/station-status.js';
import type { Radar } from '../radar/station.js';
import { Calibrator } from './calibration.js';

/** Enough for errors of about a degree, and an hour or two of a real sky. */
const WINDOW_ECHOES = 500;
/** The estimate is made again once this many are new. */
const NEW_ECHOES = 100;

/** Follows how far a link's phases are from the configured offsets. It changes nothing. */
export class DriftTracker {
  /** Why no offsets fit the newest echoes, if there are enough of them to tell. */
  misfit: string | undefined;
  private readonly calibrator: Calibrator;
  private newEchoes = 0;
  private updating = false;
  private latest: CalibrationDrift | undefined;

  constructor(radar: Radar) {
    this.calibrator = new Calibrator(radar, WINDOW_ECHOES);
  }

  /** Enough echoes are new for `update` to do something. */
  get isDue(): boolean {
    return !this.updating && this.newEchoes >= NEW_ECHOES;
  }

  /** Takes every echo of the link, rejected ones too. */
  add(echo: Echo): void {
    if (this.calibrator.add(echo)) this.newEchoes++;
  }

  /**
   * Estimates the drift again if enough echoes are new, and waits for `pause` every millisecond or so. It starts from
   * no knowledge each time, so it follows a receiver that has restarted with wholly new phases.
   */
  async update(pause: () => Promise<unknown>): Promise<void> {
    if (!this.isDue) return;
    this.updating = true;
    this.newEchoes = 0;
    try {
      const work = this.calibrator.solve();
      let slice = work.next();
      for (; !slice.done; slice = work.next()) await pause();
      const result = slice.value;
      this.misfit = 'problem' in result && result.isMisfit ? result.problem : undefined;
      this.latest =
        'problem' in result
          ? undefined
          : {
              echoes: result.echoes,
              driftDeg: result.changesDeg,
              errorDeg: result.phaseErrorsDeg,
              ...(result.transmitterChangesDeg && {
                transmitterDriftDeg: result.transmitterChangesDeg,
                transmitterErrorDeg: result.transmitterPhaseErrorsDeg,
              }),
            };
    } finally {
      this.updating = false;
    }
  }

  /** Undefined while the newest echoes give no calibration. */
  drift(): CalibrationDrift | undefined {
    return this.latest;
  }
}
