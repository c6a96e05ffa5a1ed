/** The rate is measured over windows of this length, and the last few must agree. */
const WINDOW_S = 10;
const WINDOWS = 3;
/** A sender's bursts shift the count of one window by about this share. */
const TOLERANCE = 0.02;

/**
 * Holds the rate at which pulses without stamps arrive against the configured one, by the station's clock. A pause of
 * the sender, or the burst after it, changes one window or two, and so is not taken for a wrong rate.
 */
export class ArrivalRate {
  /** To be raised for each pulse. */
  pulses = 0;
  private window: { startS: number; pulses: number } | undefined;
  private ratesHz: number[] = [];

  constructor(private readonly prfHz: number) {}

  /** The sender was held back, so the pace was not its own. */
  reset(): void {
    this.window = undefined;
    this.ratesHz = [];
  }

  /** To be called when all that was sent has been read. Returns the rate if it is steady and wrong. */
  wrongHz(nowS: number): number | undefined {
    const { pulses, prfHz } = this;
    const window = (this.window ??= { startS: nowS, pulses });
    if (nowS - window.startS >= WINDOW_S) {
      this.ratesHz = [...this.ratesHz, (pulses - window.pulses) / (nowS - window.startS)].slice(-WINDOWS);
      this.window = { startS: nowS, pulses };
    }
    if (this.ratesHz.length < WINDOWS) return undefined;
    const meanHz = this.ratesHz.reduce((sum, rateHz) => sum + rateHz) / WINDOWS;
    const offHz = Math.abs(meanHz - prfHz);
    const spreadHz = Math.max(...this.ratesHz) - Math.min(...this.ratesHz);
    return offHz > TOLERANCE * prfHz && spreadHz < offHz / 2 ? meanHz : undefined;
  }
}
