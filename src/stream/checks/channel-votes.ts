import type { CableFault } from '../../radar/signal-status.js';

/** A fault that an echo or the direct wave shows in one channel. */
export type EchoFault =
  /** It is late by so many whole pulses and so many gates. */
  { kind: 'slipped'; pulses: number; gates: number } | { kind: 'conjugated' } | { kind: 'deaf' };

/** `sound` says that the channel does not have the fault that it is held to have. */
export type Vote = EchoFault | 'sound' | undefined;

/** Limit: the votes that name a fault, or clear it. An antenna may have a null towards one meteor, but not towards four. */
const NEEDED = { slipped: 2, conjugated: 2, deaf: 4, sound: 2 };
/** Limit: a suspicion that nothing confirms is dropped after this long. */
const SUSPECTED_S = 30;
/** Limit: votes that are nearer in time than this may come from one echo that has two records, and count once. */
const SAME_ECHO_S = 0.3;
/** Derived: a slip by so many whole pulses turns a usual echo by about 10°, and a second meteor in its gate can mimic it. */
const HARMLESS_PULSES = 2;

/** Two echoes may differ by a pulse or two in the slip that they show, and by more in a long one. */
function areAlike(a: EchoFault, b: EchoFault): boolean {
  if (a.kind !== 'slipped' || b.kind !== 'slipped') return a.kind === b.kind;
  return a.gates === b.gates && Math.abs(a.pulses - b.pulses) <= 1 + Math.abs(a.pulses + b.pulses) / 8;
}

/** Weighs what is seen of one channel. One vote makes it suspect, and a few alike make the fault firm. */
export class ChannelVotes {
  /** The fault that it has, or is suspected of. */
  held: EchoFault | undefined;
  private last: EchoFault | undefined;
  private firm = false;
  private against = 0;
  private cleared = 0;
  private lastS = 0;

  get fault(): CableFault | undefined {
    return this.firm ? this.held?.kind : undefined;
  }

  /** Whether the channel is to be left out. A suspicion is enough, unless the fault would do less harm than that. */
  get doubted(): boolean {
    const { held } = this;
    const slight = held?.kind === 'slipped' && held.gates === 0 && Math.abs(held.pulses) <= HARMLESS_PULSES;
    return held !== undefined && (this.firm || !slight);
  }

  add(vote: Vote, timeS: number): void {
    const { held } = this;
    if (vote === 'sound') {
      if (!this.firm || ++this.cleared >= NEEDED.sound) this.clear();
    } else if (vote) {
      if (held && Math.abs(timeS - this.lastS) < SAME_ECHO_S) return;
      this.cleared = 0;
      this.lastS = timeS;
      // A slipped or conjugated channel seems deaf to an echo that is too weak or too late to be found in it.
      if (held && held.kind !== 'deaf' && vote.kind === 'deaf') return;
      this.against = this.last && areAlike(this.last, vote) ? this.against + 1 : 1;
      this.last = vote;
      const enough = this.against >= NEEDED[vote.kind];
      if (enough || !this.firm) this.held = vote;
      this.firm ||= enough;
    } else if (held && !this.firm && Math.abs(timeS - this.lastS) > SUSPECTED_S) this.clear();
  }

  private clear(): void {
    this.held = this.last = undefined;
    this.firm = false;
    this.against = this.cleared = 0;
  }
}
