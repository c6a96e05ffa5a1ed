import { energy, phaseAt, powerAt, type Series } from '../series.js';

/** Tuned on simulated skies: how much the channels' amplitudes over their noise differ. */
const GAIN_SPREAD = 0.25;
/** Tuned on simulated skies: the energy that noise adds to a fit, through its free parameters and the threshold. */
const SELECTION_ENERGY = 8;

/** The phase of an echo in one channel, as measured. */
export interface ChannelPhase {
  channel: number;
  phaseRad: number;
  /** From noise alone. */
  varianceRad2: number;
}

/**
 * From matched-filter outputs `z` in units of their noise. Given the true amplitude `A`, a phase is
 * von Mises distributed with concentration `2 A |z|`. A weak echo's `A` is best taken from all the
 * channels, and a strong one's from the channel itself.
 */
export function channelPhases(amplitudes: Series, channels: readonly number[]): ChannelPhase[] {
  const common = Math.sqrt(Math.max((energy(amplitudes) - SELECTION_ENERGY) / channels.length - 1, 0.1));
  const spread2 = (GAIN_SPREAD * common) ** 2;
  return channels.map((channel, index) => {
    const own = Math.sqrt(powerAt(amplitudes, index));
    const expected = (own * spread2 + common * 0.5) / (spread2 + 0.5);
    return { channel, phaseRad: phaseAt(amplitudes, index), varianceRad2: 1 / (2 * expected * own) };
  });
}
