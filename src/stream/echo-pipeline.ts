import { Arena } from '../dsp/arena.js';
import { BLOCK_ROWS, Block, blockLayout } from '../dsp/decode/block.js';
import { decodingTaps } from '../dsp/decode/code.js';
import { NoiseTracker } from '../dsp/statistics/noise-tracker.js';
import type { Detection } from '../radar/cut.js';
import { InputError } from '../radar/errors.js';
import type { PulseRun } from '../radar/pulse.js';
import { LONGEST_ECHO_S, coherentPulses, type DetectionSettings } from '../radar/settings.js';
import type { RangeTime, SignalStatus } from '../radar/signal-status.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import { BlockedGates } from './blocked-gates.js';
import { findSaturation } from './checks/saturation.js';
import { CHECKED_S, SignalChecks } from './checks/signal-checks.js';
import { ContinuousDecoder } from './decoders/continuous-decoder.js';
import type { Decoder } from './decoders/decoder.js';
import { PulseDecoder } from './decoders/pulse-decoder.js';
import { FrequencyShifter } from './frequency-shifter.js';
import { GateRings } from './gate-rings.js';
import { Integrator } from './integrator.js';
import { MatchedStage } from './matched/matched-stage.js';
import { PulseClock } from './pulse-clock.js';
import { RangeTimePainter } from './range-time-painter.js';
import type { Stage, StageMaker } from './stage.js';
import { ThesisStage } from './thesis/thesis-stage.js';

/** The running estimates are started on this much data before any of it is searched. */
const PRIMING_S = 1;
/** After a longer gap, too little of the sliding windows is left to be worth keeping. */
const LONGEST_GAP_S = 3;
/** At a lower pulse rate, a short trail could pass for a spark. */
const LEAST_BLANKED_PRF_HZ = 200;

/**
 * One link's way from pulses to identified echoes. It is synchronous and goes by the pulses' own times,
 * so its results do not depend on how the samples are chunked or how fast they come.
 */
export class EchoPipeline {
  private readonly rings: GateRings;
  private readonly shifter: FrequencyShifter | undefined;
  private readonly checks: SignalChecks;
  private readonly saturated: Uint8Array;
  private readonly blocked: BlockedGates;
  private readonly decoder: Decoder | undefined;
  private readonly cleansSite: boolean;
  private readonly clock: PulseClock;
  private readonly integrator: Integrator;
  private readonly block: Block;
  private readonly noise: NoiseTracker;
  private readonly stage: Stage;
  private readonly painter: RangeTimePainter;
  private readonly blockPulses: number;
  private readonly primingBlocks: number;
  private readonly pulseValues: number;
  private watcher: ((picture: RangeTime) => void) | undefined;
  private running = false;
  private measured = false;
  private nextBlock = 0;
  /** The counter that pulse 0 of the stream has, and the pulses after which the codes repeat. */
  private firstCounter = 0;
  private readonly cycle: number;
  private gapPulses = 0;

  /** `keepS` makes the rings hold at least that many seconds, for `recentPulses`. */
  constructor(
    private readonly radar: Radar,
    settings: DetectionSettings,
    report: (detection: Detection) => void,
    { keepS = 0 }: { keepS?: number } = {},
  ) {
    const { link } = radar;
    const Method: StageMaker = settings.method === 'thesis' ? ThesisStage : MatchedStage;
    const layout = blockLayout(radar, coherentPulses(link, settings), Method.margin(link));
    this.pulseValues = valuesPerPulse(radar);
    this.blockPulses = BLOCK_ROWS * layout.pulsesPerRow;
    this.primingBlocks = this.blocksIn(PRIMING_S) + 1;

    const readS = Math.max(Method.rawS, CHECKED_S * layout.patience);
    const readBlocks = Math.max(this.primingBlocks + 1, this.blocksIn(readS) + 4);
    this.saturated = new Uint8Array(layout.listeners);
    const clock = (this.clock = new PulseClock(link.prfHz, this.blockPulses));
    const noise = (this.noise = new NoiseTracker(layout, link));
    this.painter = new RangeTimePainter(link.id, layout);
    this.cleansSite = Method.cleansSite;
    const waveform = waveformOf(link);
    this.cycle = waveform.cycle;
    const parts = Arena.holding(`link ${link.id}`, (arena) => {
      const ringsOf = (blocks: number): GateRings =>
        new GateRings(arena, this.pulseValues, blocks * this.blockPulses, Math.ceil(3 * LONGEST_ECHO_S * link.prfHz));
      const received = ringsOf(Math.max(readBlocks, this.blocksIn(keepS)));
      const shifter = link.frequencyOffsetHz
        ? new FrequencyShifter(arena, link, layout, received, ringsOf(readBlocks))
        : undefined;
      const rings = shifter?.shifted ?? received;
      const blocked = new BlockedGates(arena, received, layout, waveform);
      const checks = new SignalChecks({ radar, settings, arena, layout, received, rings, clock, noise });
      const decodedRings = (): GateRings =>
        new GateRings(arena, 2 * layout.channels * layout.gates, (this.primingBlocks + 1) * this.blockPulses, 0);
      let decoder: Decoder | undefined;
      if (waveform.continuous) decoder = new ContinuousDecoder(arena, radar, layout, rings, decodedRings());
      else if (!waveform.plain) decoder = new PulseDecoder(arena, link, layout, { rings, blocked }, decodedRings());
      const blanks = Method.cleansSite && !waveform.continuous && link.prfHz >= LEAST_BLANKED_PRF_HZ;
      const integrator = new Integrator(arena, decoder?.decoded ?? rings, layout, link.conjugate && !decoder, blanks);
      const stage = new Method({
        radar,
        settings,
        arena,
        layout,
        rings,
        blocked,
        decoder,
        clock,
        integrator,
        noise,
        report: (detection) => report(checks.pass(detection)),
      });
      const block = new Block(arena, layout, decodingTaps(link), blocked.coverage);
      return [received, shifter, checks, blocked, decoder, integrator, block, stage] as const;
    });
    [this.rings, this.shifter, this.checks, this.blocked, this.decoder, this.integrator, this.block, this.stage] =
      parts;
  }

  /** A run that starts a little later than expected leaves a gap. Any other jump in time starts a new stream. */
  push(run: PulseRun): void {
    if (run.samples.length < run.pulses * this.pulseValues || !Number.isFinite(run.timeUs)) {
      throw new InputError(`a run of ${run.pulses} pulses needs a time and ${run.pulses * this.pulseValues} values`);
    }
    if (run.pulses === 0) return;
    if (this.running) {
      const missing = this.clock.pulseAt(run.timeUs) - this.rings.head;
      this.gapPulses += Math.max(missing, 0);
      // A counter that restarts may leave the cycle of codes at another turn.
      const slipped = ((run.counter ?? NaN) - this.firstCounter - this.rings.head - missing) % this.cycle;
      if (missing < 0 || missing > LONGEST_GAP_S * this.radar.link.prfHz || slipped) this.finish();
      else this.append(undefined, missing);
      if (missing > 0) this.checks.noteGap();
    }
    if (!this.running) this.start(run);
    this.clock.follow(this.rings.head, run.timeUs);
    this.append(run, run.pulses);
  }

  /** Reports all that is pending. A later `push` starts a new stream. */
  finish(): void {
    if (!this.running) return;
    const dataBlocks = Math.ceil(this.rings.head / this.blockPulses);
    this.decodeUpTo(this.rings.head);
    if (this.nextBlock === 0) this.prime(dataBlocks);
    while (this.nextBlock < dataBlocks) this.processBlock(this.watcher);
    while (this.nextBlock <= dataBlocks + this.stage.drainRows / BLOCK_ROWS) this.processBlock(undefined);
    this.running = false;
  }

  status(): SignalStatus {
    const { pulsesPerRow } = this.block.layout;
    return {
      noisePower: this.measured ? Array.from(this.noise.measuredPower, (power) => power * pulsesPerRow) : [],
      channelStates: this.measured ? [...this.noise.states] : [],
      gapPulses: this.gapPulses,
      nonFiniteValues: (this.shifter ?? this.decoder ?? this.integrator).nonFiniteValues,
      shedCandidates: this.stage.shed,
      ...(this.decoder?.betterCodeOffset !== undefined && { betterCodeOffset: this.decoder.betterCodeOffset }),
      ...this.checks.status(),
      ...(this.measured && this.stage.background && { background: this.stage.background() }),
    };
  }

  /** Range-time pictures are made only while there is a watcher. */
  watch(watcher: ((picture: RangeTime) => void) | undefined): void {
    this.watcher = watcher;
  }

  /** Copies of the last raw pulses, as they were received: one run for each stretch without a gap. */
  recentPulses(seconds: number): PulseRun[] {
    const { rings } = this;
    const runs: PulseRun[] = [];
    let first = rings.head - Math.min(Math.round(seconds * this.radar.link.prfHz), rings.capacity);
    for (let end = first; end <= rings.head; end++) {
      if (rings.has(end)) continue;
      const pulses = end - first;
      if (pulses > 0) {
        const samples = rings.copy(first, pulses);
        runs.push({
          timeUs: this.clock.timeUs(first),
          pulses,
          counter: this.firstCounter + first,
          samples,
          ...rings.quality(first, end),
        });
      }
      first = end + 1;
    }
    return runs;
  }

  private blocksIn(seconds: number): number {
    return Math.ceil((seconds * this.radar.link.prfHz) / this.blockPulses);
  }

  private start({ timeUs, counter = 0 }: PulseRun): void {
    const firstPulse = this.clock.start(timeUs);
    for (const part of [this.rings, this.blocked, this.integrator, this.noise, this.stage]) part.reset();
    this.firstCounter = counter - firstPulse;
    this.decoder?.reset(this.firstCounter);
    this.checks.reset(this.firstCounter);
    this.shifter?.reset(this.clock.origin);
    this.rings.skip(firstPulse);
    this.nextBlock = 0;
    this.running = true;
  }

  /** Stores pulses, or their absence, and works on each block as soon as it is whole. */
  private append(run: PulseRun | undefined, pulses: number): void {
    const { rings } = this;
    for (let done = 0; done < pulses;) {
      const wholeBlocks = this.nextBlock === 0 ? this.primingBlocks : this.nextBlock + 1;
      const needed = wholeBlocks * this.blockPulses + this.integrator.lookAhead;
      const due = needed + (this.decoder?.lookAhead ?? 0);
      const count = Math.min(pulses - done, due - rings.head, rings.capacity - (rings.head % rings.capacity));
      if (run) rings.write(run, done, count);
      else rings.skip(count);
      done += count;
      if (rings.head < due) continue;
      this.decodeUpTo(needed);
      if (this.nextBlock === 0) this.prime(wholeBlocks);
      while (this.nextBlock < wholeBlocks) this.processBlock(this.watcher);
    }
  }

  private decodeUpTo(pulse: number): void {
    this.shifter?.catchUp();
    if (this.cleansSite) this.blocked.update();
    this.decoder?.decodeUpTo(pulse);
  }

  /** The noise can be measured only once the DC offset is known, so the first blocks are read twice more. */
  private prime(blocks: number): void {
    const { integrator, block } = this;
    const counted = integrator.nonFiniteValues;
    for (let index = 0; index < blocks; index++) integrator.integrate(block, index * BLOCK_ROWS);
    for (let index = 0; index < blocks; index++) {
      integrator.integrate(block, index * BLOCK_ROWS);
      block.decode();
      this.measureNoise();
    }
    integrator.nonFiniteValues = counted;
    this.measured = true;
  }

  private processBlock(watcher: ((picture: RangeTime) => void) | undefined): void {
    const { block } = this;
    this.checks.beforeBlock(this.nextBlock);
    this.integrator.integrate(block, this.nextBlock++ * BLOCK_ROWS);
    const uncleaned = watcher && this.paintUncleaned();
    this.stage.prepare?.(block);
    block.decode();
    this.measureNoise();
    this.stage.detect(block);
    if (!uncleaned) return;
    const startUs = this.clock.timeUs(block.firstRow * block.layout.pulsesPerRow);
    watcher(this.painter.picture(startUs, uncleaned, this.painter.cells(block.power)));
  }

  private measureNoise(): void {
    const { block, saturated } = this;
    const firstPulse = block.firstRow * block.layout.pulsesPerRow;
    findSaturation(this.rings, this.radar.link.gates, firstPulse, this.blockPulses, saturated);
    this.noise.update(block, saturated, this.checks.channels.faults);
  }

  private paintUncleaned(): Uint8Array {
    this.block.decode();
    this.block.measurePower(this.noise.power, this.noise.liveChannels);
    return this.painter.cells(this.block.power);
  }
}
