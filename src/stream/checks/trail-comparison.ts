import { median } from '../../dsp/statistics/median.js';
import { energy, overlap, type Series } from '../../fit/series.js';
import type { Antenna } from '../../radar/station.js';
import type { Chips } from '../../radar/waveform.js';
import type { EchoFault, Vote } from './channel-votes.js';
import { modulo, type PulseReader } from './pulse-reader.js';
import { indexOfLargest, type RangeProfile } from './range-profile.js';
import { TimeTemplate, type Match } from './time-template.js';

/** Limit: a channel is searched for the echo this long before and after its time. */
export const MOST_SLIP_S = 0.25;
/** Derived: the rise of a slow meteoroid's echo begins about this long before its peak. */
export const RISE_S = 0.1;
/** Limit: the slips, in gates and in pulses, that are always tried, and the turns of a cycle that are. */
const NEAR = { gates: 2, pulses: 2, turns: 4 };
/**
 * Derived, in standard deviations: noise favours a fault by `fault` three times in a million. Where the channel also
 * lacks the echo that the others have, or the fault is held already, `again` is enough. A fault is voted down by `sound`,
 * unless another leads by `rival`.
 */
const SURE = { fault: 4.5, again: 2.5, sound: 3, rival: 1 };
/** Limit: readings whose templates are this alike are told apart by what they leave unexplained. */
const NEARLY_ALIKE = 0.5;
/** Derived: antennas of one array differ by a few decibels. Under these shares of the amplitude, one lacks an echo or is deaf. */
const AMPLITUDE_SHARE = { lacking: 0.35, deaf: 0.15 };
/** Tuned on simulated sites: the least amplitude over the noise for a reference, for a search in time, and to call a channel deaf. */
const LEAST_AMPLITUDE = { reference: 3.5, inTime: 8, deaf: 12 };
/** Derived: where a channel does not have the echo, it keeps at most this share of the amplitude, within a chip and beyond. */
const ELSEWHERE_SHARE = { near: 0.93, far: 0.6 };
/** Tuned on simulated sites: a reading holds something else if that is over this share of its rest, and of the echo. */
const FOREIGN = { ofRest: 0.25, ofEcho: 0.1 };

/** Derived: clutter differs between the antennas, so the gate must have held under this share of the echo before it, or only noise. */
const QUIET_BEFORE = { ofEcho: 0.25, overNoise: 5 };

/** An echo in the rings. */
export interface TrailPlace {
  peakPulse: number;
  /** The pulses after the peak that hold most of it. */
  pulses: number;
  gate: number;
}

/** One way to read a channel, and how well that matches the reference. */
interface Reading extends Match {
  fault: EchoFault | undefined;
}

/** Holds each listener's samples of one echo against those of a reference listener, in range and in time. */
export class TrailComparison {
  readonly usable: boolean;
  private readonly template: TimeTemplate;
  /** For each turn of the cycle, the echo as the reference heard it along the gates, from one gate before its own. */
  private readonly taps: Chips[];
  private readonly shape: Series;
  private readonly firstPulse: number;
  private readonly pulses: number;
  private readonly own: Match;

  /** `profile` holds the echo, decoded. */
  constructor(
    private readonly reader: PulseReader,
    private readonly profile: RangeProfile,
    private readonly place: TrailPlace,
    private readonly reference: number,
  ) {
    const { link, waveform } = reader;
    this.shape = profile.amplitudes(reference, place.gate - 1, 3);
    this.taps = waveform.codes[0].map((_, turn) => this.tapsOf(turn));
    this.firstPulse = place.peakPulse - Math.ceil(RISE_S * link.prfHz);
    this.pulses = place.peakPulse + place.pulses - this.firstPulse;
    this.template = new TimeTemplate(this.series(reference, 0, 0, 0), link.prfHz);
    const { amplitude, noise } = (this.own = this.template.ownMatch);
    const before = new TimeTemplate(this.series(reference, 0, 0, 0, this.pulses), link.prfHz).ownMatch;
    const quiet = before.amplitude < Math.max(QUIET_BEFORE.ofEcho * amplitude, QUIET_BEFORE.overNoise * noise);
    this.usable = quiet && amplitude >= LEAST_AMPLITUDE.reference * noise;
  }

  /** What the echo says of a listener, which may be held to have a fault already. */
  vote(listener: number, held: EchoFault | undefined, antennas: Antenna[]): Vote {
    const { template, own } = this;
    const near = this.series(listener, 0, 0, NEAR.pulses);
    const sound: Reading = { ...template.match(near, NEAR.pulses), fault: undefined };
    const sameGain = antennas[listener].polarization === antennas[this.reference].polarization;
    const expected = own.amplitude / own.noise;
    const hasLessThan = (share: number): boolean =>
      sound.amplitude < share * own.amplitude && sound.amplitude / sound.noise < share * expected;
    const lacking = hasLessThan(AMPLITUDE_SHARE.lacking);

    const readings = this.otherReadings(listener, near, lacking || 2 * this.foreignIn(sound) > sound.rest);
    const best = readings.reduce((a, b) => (b.amplitude / b.noise > a.amplitude / a.noise ? b : a));
    // Only a strong echo tells one whole pulse from the next. Short of that, none is claimed.
    const { gates } = slipOf(best);
    const plain = readings.find((each) => gates !== 0 && slipOf(each).gates === gates && slipOf(each).pulses === 0);
    const found = plain && !(this.lead(best, plain) > SURE.fault) ? plain : best;
    const asHeld = held && held.kind !== 'deaf' ? this.readingOf(listener, held) : undefined;

    if (asHeld && this.lead(asHeld, sound) > SURE.again && !(this.lead(found, asHeld) > SURE.fault)) return held;
    const needed = lacking && sameGain && found === plain ? SURE.again : SURE.fault;
    if (this.lead(found, sound) > needed && this.isCopy(found, sound)) return found.fault;
    if (sameGain && expected > LEAST_AMPLITUDE.deaf && hasLessThan(AMPLITUDE_SHARE.deaf)) return { kind: 'deaf' };
    const heard = !lacking && sound.amplitude > LEAST_AMPLITUDE.reference * sound.noise;
    if (!held || !heard || this.lead(found, sound) > SURE.rival) return undefined;
    return !asHeld || this.lead(sound, asHeld) > SURE.sound ? 'sound' : undefined;
  }

  /** Whether a reading holds the reference's echo, and not clutter or another echo, which the reference would have too. */
  private isCopy(found: Reading, sound: Reading): boolean {
    const { own } = this;
    const { gates, pulses } = slipOf(found);
    if (found.excess > FOREIGN.ofRest * found.rest && this.foreignIn(found) > FOREIGN.ofEcho * found.amplitude ** 2)
      return false;
    if (gates === 0 || pulses !== 0) {
      if (own.amplitude < LEAST_AMPLITUDE.inTime * own.noise) return false;
      if (gates === 0 && this.template.likeness(pulses, found.fault?.kind === 'conjugated') > NEARLY_ALIKE) return true;
    }
    const control = this.readingOf(this.reference, found.fault!).amplitude / own.amplitude;
    const near = pulses === 0 && Math.abs(gates) <= (this.reader.link.samplesPerChip ?? 1);
    return Math.max(control, sound.amplitude / found.amplitude) < ELSEWHERE_SHARE[near ? 'near' : 'far'];
  }

  /** The energy of what changes slowly in a reading besides the echo. */
  private foreignIn({ excess, amplitude }: Match): number {
    return Math.max(excess - this.own.excess * (amplitude / this.own.amplitude) ** 2, 0);
  }

  /** By how many standard deviations one reading matches better than another. */
  private lead(reading: Reading, other: Reading): number {
    const [a, b] = [slipOf(reading), slipOf(other)];
    const lag = a.pulses - b.pulses;
    const conjugate = (reading.fault?.kind === 'conjugated') !== (other.fault?.kind === 'conjugated');
    const sameSamples = a.gates === b.gates && lag % this.reader.waveform.cycle === 0;
    const likeness = sameSamples ? this.template.likeness(lag, conjugate) : 0;
    if (likeness < NEARLY_ALIKE) {
      const noise = Math.max(reading.noise, other.noise * Math.min(other.amplitude / reading.amplitude, 1));
      return (reading.amplitude - other.amplitude) / (noise * Math.sqrt(1 - likeness));
    }
    // A shift moves some of the echo out of the stretch that is compared, so what is left counts, and not what is found.
    const better = reading.rest < other.rest ? reading : other;
    const { amplitude, noise } = better;
    const foreign = this.foreignIn(better);
    // Another echo in the gate changes slowly, and could favour either reading by as much as it holds.
    const variance =
      4 * (1 - likeness) * (amplitude * noise) ** 2 + 2 * Math.abs(lag) * noise ** 4 + (foreign / 2) ** 2;
    return (other.rest - reading.rest) / Math.sqrt(variance) || 0;
  }

  private otherReadings(listener: number, near: Series, lost: boolean): Reading[] {
    const { template, reader } = this;
    const { cycle } = reader.waveform;
    const readings: Reading[] = [{ ...template.match(near, NEAR.pulses, true), fault: { kind: 'conjugated' } }];
    const gateSlip = this.gateSlip(listener, lost);
    const inTime = this.own.amplitude >= LEAST_AMPLITUDE.inTime * this.own.noise;
    const reach = inTime && (lost || gateSlip !== 0) ? Math.ceil(MOST_SLIP_S * reader.link.prfHz) : NEAR.pulses;
    for (const gates of new Set([0, gateSlip])) {
      for (let turn = 0; turn < (reach > NEAR.pulses ? Math.min(cycle, NEAR.turns) : 1); turn++) {
        const series = reach === NEAR.pulses && gates === 0 ? near : this.series(listener, gates, turn, reach);
        for (let pulses = -reach; pulses <= reach; pulses++) {
          if ((pulses === 0 && gates === 0) || modulo(pulses, cycle) !== turn) continue;
          readings.push({ ...template.match(series, reach + pulses), fault: { kind: 'slipped', pulses, gates } });
        }
      }
    }
    return readings;
  }

  private readingOf(listener: number, fault: EchoFault): Reading {
    const { pulses, gates } = fault.kind === 'slipped' ? fault : { pulses: 0, gates: 0 };
    const series = this.series(listener, gates, pulses, Math.abs(pulses));
    return { ...this.template.match(series, Math.abs(pulses) + pulses, fault.kind === 'conjugated'), fault };
  }

  /** How many gates later the echo's shape is found in a listener. It is sought far away only if it is lost near by. */
  private gateSlip(listener: number, lost: boolean): number {
    const { profile, reader, place, shape } = this;
    const centres = [0];
    if (lost) {
      // Clutter and other echoes are in the reference too, and do not count.
      const others = profile.powers(this.reference);
      const floor = median(others.slice());
      const novel = profile.powers(listener).map((power, gate) => power / Math.max(others[gate], 4 * floor));
      centres.push(reader.gateStep(place.gate, indexOfLargest(novel)));
    }
    const slips = centres.flatMap((centre) =>
      Array.from({ length: 2 * NEAR.gates + 1 }, (_, step) => centre + step - NEAR.gates),
    );
    const scores = slips.map((slip) => {
      const { re, im } = overlap(shape, profile.amplitudes(listener, place.gate - 1 + slip, 3));
      return re * re + im * im;
    });
    return reader.gateStep(0, slips[indexOfLargest(scores)]);
  }

  /** The echo in each pulse, with `reach` more on either side, if the listener is so many gates and turns late. */
  private series(listener: number, gates: number, turns: number, reach: number, earlier = 0): Series {
    const { reader, taps } = this;
    const series = new Float64Array(2 * (this.pulses + 2 * reach));
    let held = -1;
    for (let at = 0, pulse = this.firstPulse - reach - earlier; 2 * at < series.length; at++, pulse++) {
      if (reader.has(pulse)) {
        reader.read(pulse, listener, this.place.gate - 1 + gates, taps[reader.turnOf(pulse - turns)], series, at);
        // A gap is filled with the value beside it, since a step in all channels at once would look like agreement.
        for (let early = 0; held < 0 && early < at; early++) series.copyWithin(2 * early, 2 * at, 2 * at + 2);
        held = at;
      } else if (held >= 0) series.copyWithin(2 * at, 2 * held, 2 * held + 2);
    }
    return series;
  }

  private tapsOf(turn: number): Chips {
    const { codes, length } = this.reader.waveform;
    const taps = { re: new Float64Array(length + 2), im: new Float64Array(length + 2) };
    const scale = 1 / Math.sqrt(energy(this.shape) || 1);
    for (let part = 0; 2 * part < this.shape.length; part++) {
      const [gate, { re, im }] = [Math.floor(part / codes.length), codes[part % codes.length][turn]];
      const [shareRe, shareIm] = [scale * this.shape[2 * part], scale * this.shape[2 * part + 1]];
      for (let chip = 0; chip < length; chip++) {
        taps.re[gate + chip] += shareRe * re[chip] - shareIm * im[chip];
        taps.im[gate + chip] += shareRe * im[chip] + shareIm * re[chip];
      }
    }
    return taps;
  }
}

function slipOf({ fault }: Reading): { pulses: number; gates: number } {
  return fault?.kind === 'slipped' ? fault : { pulses: 0, gates: 0 };
}
