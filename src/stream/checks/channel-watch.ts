import { energy } from '../../fit/series.js';
import type { CableFault, SignalStatus } from '../../radar/signal-status.js';
import type { Antenna } from '../../radar/station.js';
import { ChannelVotes, type Vote } from './channel-votes.js';
import type { NoiseFaults } from './noise-comparison.js';
import type { PulseReader } from './pulse-reader.js';
import type { RangeProfile } from './range-profile.js';
import { fineGate, isNarrow, sharpPeak } from './steady-signal.js';
import { TrailComparison, type TrailPlace } from './trail-comparison.js';

/** Limit: so many listeners are tried as the reference for one echo. */
const MOST_REFERENCES = 4;
/** Derived: a steady signal's delay is known to a fifth of a gate, so these leave no doubt whether two are a gate apart. */
const APART_GATES = { same: 0.35, other: 0.65 };
/** Derived: no usable code has a sidelobe with this share of its peak's power. */
const LEAST_PEAK_SHARE = 0.3;
/** Limit: the noise shows a fault, or its end, in this many looks running. The first look of all counts at once. */
const NOISE_LOOKS = 2;

/** Decides which listeners disagree with the others, from their noise, from a steady signal and from echoes. */
export class ChannelWatch {
  /** For each listener, the firm fault for which it is to be left out. */
  readonly faults: (CableFault | undefined)[];
  private readonly votes: ChannelVotes[];
  private noise: NoiseFaults | undefined;
  private lastNoise = { key: '', looks: 0 };

  constructor(
    private readonly reader: PulseReader,
    private readonly antennas: Antenna[],
  ) {
    this.votes = antennas.map(() => new ChannelVotes());
    this.faults = antennas.map(() => undefined);
  }

  /** Whether a listener has a fault, or is suspected of one. */
  isDoubted(listener: number): boolean {
    return this.faults[listener] !== undefined || this.votes[listener].doubted;
  }

  /** Whether echoes have to be looked at, to confirm or to clear a fault. */
  get eager(): boolean {
    return this.votes.some(({ held }) => held);
  }

  status(): Pick<SignalStatus, 'channelSlipSamples' | 'channelTwins'> {
    const { faults, noise } = this;
    const slips = this.votes.map(({ held }, at) =>
      faults[at] === 'slipped' && held?.kind === 'slipped' ? held.pulses * this.reader.link.gates + held.gates : 0,
    );
    return {
      ...(faults.includes('slipped') && { channelSlipSamples: slips }),
      ...(faults.includes('duplicate') && { channelTwins: noise!.twins.map((twin, at) => (twin < 0 ? at : twin)) }),
    };
  }

  addNoise(seen: NoiseFaults): void {
    const key = JSON.stringify(seen);
    this.lastNoise = { key, looks: key === this.lastNoise.key ? this.lastNoise.looks + 1 : 1 };
    if (!this.noise || this.lastNoise.looks >= NOISE_LOOKS) this.noise = seen;
    this.settle();
  }

  /**
   * Compares the listeners in which a profile has one sharp peak. Where they are split evenly, those are right in which
   * it comes least late. A steady signal cannot show a slip by whole pulses, nor its end.
   */
  addSteadySignal(
    profile: RangeProfile,
    listeners: number[],
    lateGates: (gate: number) => number,
    timeS: number,
  ): void {
    const { reader } = this;
    const peaks = listeners.flatMap((listener) => {
      const powers = profile.powers(listener);
      const peak = sharpPeak(reader, powers);
      return peak && isNarrow(reader, powers, peak.gate, peak.contrast)
        ? { listener, gate: fineGate(reader, profile, [listener], peak.gate) }
        : [];
    });
    const backers = ({ gate }: { gate: number }): number =>
      peaks.filter((other) => Math.abs(reader.gateStep(gate, other.gate)) < APART_GATES.same).length;
    const [usual] = peaks.toSorted(
      (a, b) => backers(b) - backers(a) || Math.abs(lateGates(a.gate)) - Math.abs(lateGates(b.gate)),
    );
    if (peaks.length < 2 || 2 * backers(usual) < listeners.length) return;
    for (const { listener, gate } of peaks) {
      const { held } = this.votes[listener];
      const late = reader.gateStep(usual.gate, gate);
      const slip = held?.kind === 'slipped' ? held : undefined;
      const gates = Math.round(late);
      if (Math.abs(late) > APART_GATES.other) {
        this.votes[listener].add(slip?.gates === gates ? slip : { kind: 'slipped', pulses: 0, gates }, timeS);
      } else if (Math.abs(late) < APART_GATES.same && slip?.gates) this.votes[listener].add('sound', timeS);
    }
    this.settle();
  }

  /**
   * Compares the listeners on one echo. Returns `ghost` if most of them do not have it in that gate, so that it is a
   * slipped channel's copy of another echo, and `unclear` if it is too weak to tell anything.
   */
  addTrail(profile: RangeProfile, place: TrailPlace, listeners: number[], timeS: number): 'told' | 'ghost' | 'unclear' {
    const doubt = (listener: number): number => Number(this.isDoubted(listener));
    const strength = listeners.map((listener) => energy(profile.amplitudes(listener, place.gate - 1, 3)));
    const references = listeners
      .map((listener, at) => ({ listener, strength: strength[at] }))
      .sort((a, b) => doubt(a.listener) - doubt(b.listener) || b.strength - a.strength);
    // In an even split, the side of the first listener that is not in doubt is taken to be right.
    const arbiter = listeners.find((listener) => !doubt(listener)) ?? listeners[0];
    let outcome: 'ghost' | 'unclear' = 'unclear';
    for (const { listener: reference } of references.slice(0, MOST_REFERENCES)) {
      if (!this.peaksAt(profile, reference, place.gate)) continue;
      const comparison = new TrailComparison(this.reader, profile, place, reference);
      if (!comparison.usable) continue;
      const votes = listeners.map((listener): Vote =>
        listener === reference ? undefined : comparison.vote(listener, this.votes[listener].held, this.antennas),
      );
      const accused = listeners.filter((_, at) => typeof votes[at] === 'object');
      const excess = 2 * accused.length - listeners.length;
      if (excess > 0 || (excess === 0 && accused.includes(arbiter))) {
        outcome = 'ghost';
        continue;
      }
      listeners.forEach((listener, at) => this.votes[listener].add(votes[at], timeS));
      this.settle();
      return 'told';
    }
    return outcome;
  }

  /** Whether a listener has an echo in a gate, and not just the sidelobe of one nearby. */
  private peaksAt(profile: RangeProfile, listener: number, gate: number): boolean {
    const { continuous, length } = this.reader.waveform;
    const powers = profile.powers(listener);
    const strongestWithin = (reach: number): number =>
      powers.reduce(
        (most, power, at) => (Math.abs(this.reader.gateStep(gate, at)) <= reach ? Math.max(most, power) : most),
        0,
      );
    return strongestWithin(1) > LEAST_PEAK_SHARE * strongestWithin(continuous ? Infinity : length + 1);
  }

  private settle(): void {
    const { noise } = this;
    this.votes.forEach(({ fault }, at) => {
      this.faults[at] = noise && noise.twins[at] >= 0 ? 'duplicate' : noise?.unbalanced[at] ? 'unbalanced' : fault;
    });
  }
}
