import type { Arena } from '../../dsp/arena.js';
import { BLOCK_ROWS, MANY_GATES, blocksIn, type BlockLayout } from '../../dsp/decode/block.js';
import { median } from '../../dsp/statistics/median.js';
import type { NoiseTracker } from '../../dsp/statistics/noise-tracker.js';
import type { Cut, Detection } from '../../radar/cut.js';
import type { Echo, Kind, Reason } from '../../radar/echo.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { SignalStatus } from '../../radar/signal-status.js';
import type { Radar } from '../../radar/station.js';
import { parseTime } from '../../radar/time.js';
import type { GateRings } from '../gate-rings.js';
import type { PulseClock } from '../pulse-clock.js';
import { ChannelWatch } from './channel-watch.js';
import { CodeWatch } from './code-watch.js';
import { DirectWaveMeter } from './direct-wave-meter.js';
import { FewerChannels } from './fewer-channels.js';
import { compareNoise } from './noise-comparison.js';
import { PulseReader, modulo } from './pulse-reader.js';
import { RangeProfile } from './range-profile.js';
import { SignWatch } from './sign-watch.js';
import { SkyWatch } from './sky-watch.js';
import { steadySignal } from './steady-signal.js';
import { RISE_S } from './trail-comparison.js';
import { UndecodedWave } from './undecoded-wave.js';

/** Derived: most echoes are reported within two seconds of their onset, and are compared from half a second before it. */
export const CHECKED_S = 3;
/**
 * Limit: the noise is compared this often. The gates are searched for a steady signal at one such look in `rarely`, but
 * at each while something is unsettled, and at so many after a start or a gap.
 */
const LOOKS = { everyS: 2, rarely: 5, afterStart: 5 };
/**
 * Limit: on a sound link, the first strong echo in each span of this length is examined, and any that has so many times
 * the energy of the last. After a start or a gap, which is when channels slip, so many more are.
 */
const ROUTINE = { spanS: 30, stronger: 10, afterStart: 4 };
/** Limit: with a doubt, so many echoes are examined in a look's time at most. */
const MOST_EXAMINED = 4;
/** Derived: the energy in one channel from which an echo is worth examining as a routine, and with a doubt. */
const LEAST_ENERGY = { routine: 100, doubted: 9 };
/** Derived: a channel with under this share of the others' energy raises a doubt. */
const LACKING_SHARE = 0.2;
/** Limit: an echo is summed over its decay time, within these bounds. */
const SUMMED_S = { least: 0.04, most: 0.15 };
/** What comes from one point, or would if the code were right. */
const POINT_KINDS: Kind[] = ['underdense', 'overdense', 'unknown', 'sidelobe'];

export interface ChecksContext {
  radar: Radar;
  settings: DetectionSettings;
  arena: Arena;
  layout: BlockLayout;
  /** The pulses as they came, and with any frequency offset subtracted. */
  received: GateRings;
  rings: GateRings;
  clock: PulseClock;
  noise: NoiseTracker;
}

/**
 * Holds a link's samples against its description while they flow. It looks at a few pulses now and then and at
 * some of the echoes, and leaves the echoes of a sound link as they are. What it has learnt outlasts a gap.
 */
export class SignalChecks {
  readonly channels: ChannelWatch;
  private readonly reader: PulseReader;
  private readonly profile: RangeProfile;
  private readonly direct: DirectWaveMeter;
  private readonly undecoded: UndecodedWave;
  private readonly code: CodeWatch;
  private readonly sign = new SignWatch();
  private readonly sky: SkyWatch;
  /** For each listener, the pulse at which it was last left out. */
  private readonly lastOut: Float64Array;
  /** Made when a channel is first doubted. */
  private fewer: FewerChannels | undefined;
  private routine = { span: NaN, energy: 0 };
  private lookedAt = -1;
  private owed = 0;
  private owedLooks = 0;
  private examined = 0;

  constructor(private readonly context: ChecksContext) {
    const { radar, arena, rings, layout, settings } = context;
    this.reader = new PulseReader(radar, rings, Math.floor(CHECKED_S * layout.patience * radar.link.prfHz));
    this.profile = new RangeProfile(arena, this.reader);
    this.channels = new ChannelWatch(this.reader, radar.receiver.antennas);
    this.direct = new DirectWaveMeter(radar, this.reader);
    this.undecoded = new UndecodedWave(radar, this.reader);
    this.code = new CodeWatch(this.reader);
    this.sky = new SkyWatch(radar.receiver, settings);
    this.lastOut = new Float64Array(layout.listeners);
  }

  status(): Partial<SignalStatus> {
    return {
      ...this.channels.status(),
      ...this.direct.offsets,
      ...this.code.verdict,
      ...this.undecoded.verdict,
      ...(this.sign.fits !== undefined && { signFits: this.sign.fits }),
      ...this.sky.verdict,
    };
  }

  /** Starts a stream, in which pulse 0 has this counter. */
  reset(firstCounter: number): void {
    this.reader.firstCounter = firstCounter;
    this.lastOut.fill(-Infinity);
    this.lookedAt = -1;
    this.noteGap();
  }

  noteGap(): void {
    this.owed = ROUTINE.afterStart;
    this.owedLooks = LOOKS.afterStart;
  }

  /** Call before each block is searched. The looks lie on a grid that is fixed in Unix time, but for a stream's first. */
  beforeBlock(block: number): void {
    const { layout, clock, rings } = this.context;
    const blockPulses = BLOCK_ROWS * layout.pulsesPerRow;
    const { faults } = this.channels;
    for (let listener = 0; listener < faults.length; listener++)
      if (faults[listener]) this.lastOut[listener] = rings.head;
    const slot = (clock.origin / blockPulses + block) / blocksIn(layout, LOOKS.everyS);
    // At a stream's start and end, several blocks are searched while no pulse comes.
    if ((block > 0 && slot % 1 !== 0) || rings.head === this.lookedAt) return;
    this.lookedAt = rings.head;
    this.examined = 0;
    const { link, listeners, waveform } = this.reader;
    const shape = { gates: link.gates, listeners, cycle: waveform.cycle, pulses: blockPulses };
    const noise = compareNoise(this.context.received, shape);
    if (noise) this.channels.addNoise(noise);
    const unsettled = this.owedLooks-- > 0 || this.channels.eager || this.direct.eager || this.undecoded.eager;
    if (unsettled || slot % LOOKS.rarely === 0) this.look();
  }

  /** Learns from a detection, and returns it as it should be reported. */
  pass(detection: Detection): Detection {
    let { echo, cut } = detection;
    if (!cut || echo.gate === undefined) return detection;
    const peakPulse = (): number => this.context.clock.pulseAt(parseTime(detection.echo.time));
    const due = POINT_KINDS.includes(echo.kind) && this.isDue(echo, cut);
    const ghost = due && this.examine(echo, peakPulse()) === 'ghost';

    // A channel that has only now come back is missing from the first part of the cut.
    const isOut = (listener: number): boolean =>
      this.channels.isDoubted(listener) || (this.lastOut[listener] > -Infinity && this.lastOut[listener] > peakPulse());
    if (this.lastOut.some((_, listener) => isOut(listener))) {
      this.fewer ??= new FewerChannels(this.context.radar, this.context.settings);
      ({ echo, cut } = this.fewer.identify(echo, cut, (channel) => isOut(channel % this.lastOut.length)));
    }

    if (!ghost) {
      // What `thesis` rejects is mostly clutter, whose phase turns either way.
      const rises = echo.method === 'thesis' ? echo.accepted : isTrail(echo);
      if (rises && (due || this.sign.eager)) this.sign.add(echo, cut);
      this.undecoded.add(echo);
      this.sky.add(echo);
    }
    const wrongCode = this.code.verdict.codeFits === false || this.undecoded.verdict.codeFits === false;
    if (wrongCode) cut = { ...cut, wrongCode };
    if (this.sign.fits === false) cut = { ...cut, wrongSign: true };
    const misfit = ghost ? 'phases' : this.sky.verdict.skyMisfit?.of;
    const reason = misfit === 'phases' ? 'phase_misfit' : misfit === 'heights' ? 'height_out_of_range' : undefined;
    return { echo: withheld(echo, cut, reason), cut };
  }

  /** The listeners that have a signal to compare, and those of them that are not in doubt. */
  private listeners(): { heard: number[]; trusted: number[] } {
    const { states } = this.context.noise;
    const heard = [...states.keys()].filter(
      (at) => !['dead', 'saturated', 'duplicate', 'unbalanced'].includes(states[at]),
    );
    return { heard, trusted: heard.filter((listener) => !this.channels.isDoubted(listener)) };
  }

  private look(): void {
    const { reader, profile, direct, channels } = this;
    const { received, clock } = this.context;
    const { link, listeners, waveform } = reader;

    // The last pulse is left for the code in the last gates to run on into.
    const pulse = received.head - profile.turns - 1;
    profile.clear();
    if (link.gates < MANY_GATES || !profile.add(pulse, profile.turns, 0, 1)) return;
    const dcOffset = profile.removeDc();
    profile.decode();
    const timeS = clock.timeUs(pulse) / 1e6;
    channels.addSteadySignal(profile, this.listeners().heard, (gate) => direct.lateGates(gate), timeS);
    const { trusted } = this.listeners();
    if (trusted.length === 0) return direct.add(undefined);
    const signal = steadySignal(reader, profile, { pulse, listeners: trusted, dcOffset });
    this.undecoded.look(pulse, trusted[0], signal !== undefined);
    const place = (from: number, gate: number): number =>
      received.offset(from) +
      2 * (listeners * modulo(Math.round(gate) + (waveform.length >> 1), link.gates) + trusted[0]);
    const unchanged = (part: number): boolean =>
      received.samples[place(pulse, direct.expectedGate) + part] ===
      received.samples[place(pulse + 1, direct.expectedGate) + part];
    direct.add(
      signal && {
        ...signal,
        listeners: trusted,
        clipped: received.isClipped(place(pulse, signal.gate)),
        blanked: direct.expectedGate < link.gates && unchanged(0) && unchanged(1),
      },
    );
  }

  /** Compares the channels on an echo, and its shape with the code. */
  private examine(echo: Echo, peakPulse: number): ReturnType<ChannelWatch['addTrail']> {
    const { reader, profile } = this;
    const { prfHz } = reader.link;
    const timeS = parseTime(echo.time) / 1e6;
    const summedS = Math.max(SUMMED_S.least, Math.min(SUMMED_S.most, echo.decayTimeS ?? Infinity));
    const pulses = profile.turns * Math.ceil((summedS * prfHz) / profile.turns);
    const earlier = pulses + profile.turns * Math.ceil((RISE_S * prfHz) / profile.turns);
    const cyclesPerPulse = (echo.dopplerHz ?? 0) / prfHz;
    // The same sum from before the echo takes away whatever is steady.
    profile.clear();
    if (!profile.add(peakPulse - earlier, pulses, cyclesPerPulse, -1)) return 'unclear';
    if (!profile.add(peakPulse, pulses, cyclesPerPulse, 1)) return 'unclear';
    profile.decode();
    this.examined++;
    this.owed--;

    const gate = Math.round(echo.gate!);
    const { heard } = this.listeners();
    const compared = heard.length > 1 && isTrail(echo);
    const outcome = compared ? this.channels.addTrail(profile, { peakPulse, pulses, gate }, heard, timeS) : 'told';
    if (outcome !== 'ghost') this.code.add(profile, gate, this.listeners().trusted);
    return outcome;
  }

  private isDue(echo: Echo, cut: Cut): boolean {
    const { channels = [], snrDb = -Infinity, decayTimeS = SUMMED_S.least } = echo;
    const { listeners, link } = this.reader;
    const energy = (10 ** (snrDb / 10) * decayTimeS * link.prfHz * cut.channels) / listeners / 2;
    if (energy < LEAST_ENERGY.doubted || this.examined >= MOST_EXAMINED) return false;
    if (!isTrail(echo)) return this.code.eager && energy >= LEAST_ENERGY.routine;
    if (this.channels.eager) return true;

    const energies = new Float64Array(listeners);
    for (const { channel, amplitude } of channels)
      energies[channel % listeners] += amplitude ** 2 / cut.noisePower[channel];
    const live = energies.filter((each) => each > 0);
    const { antennas } = this.context.radar.receiver;
    const sameGain = antennas.every(({ polarization }) => polarization === antennas[0].polarization);
    if (sameGain && Math.min(...live) < LACKING_SHARE * median(live)) return true;

    if (energy < LEAST_ENERGY.routine) return false;
    const span = Math.floor(parseTime(echo.time) / 1e6 / ROUTINE.spanS);
    const routine = span !== this.routine.span || energy > ROUTINE.stronger * this.routine.energy;
    if (routine) this.routine = { span, energy };
    return routine || this.owed > 0 || this.code.eager;
  }
}

/** A trail stands alone in its gate, whether or not the model fits it. */
function isTrail({ kind, reason }: Echo): boolean {
  return kind === 'underdense' || reason === 'poor_fit';
}

/** An echo as it is, or rejected if its cut was made with a wrong code or sign, or for another reason. */
export function withheld(echo: Echo, { wrongCode, wrongSign }: Cut, other?: Reason): Echo {
  const reason = wrongCode ? 'wrong_code' : wrongSign ? 'wrong_sign' : other;
  return echo.accepted && reason ? { ...echo, accepted: false, reason } : echo;
}
