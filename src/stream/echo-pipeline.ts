import { Arena } from '../dsp/arena.js';
import { BLOCK_ROWS, Block, blockLayout } from '../dsp/decode/block.js';
import { NoiseTracker } from '../dsp/statistics/noise-tracker.js';
import type { Detection } from '../radar/cut.js';
import { InputError } from '../radar/errors.js';
import type { PulseRun } from '../radar/pulse.js';
import { LONGEST_ECHO_S, coherentPulses, type DetectionSettings } from '../radar/settings.js';
import type { RangeTime, SignalStatus } from '../radar/signal-status.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';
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

/**
 * One link's way from pulses to identified echoes. It is synchronous and goes by the pulses' own times,
 * so its results do not depend on how the samples are chunked or how fast they come.
 */
export class EchoPipeline {
  private readonly rings: GateRings;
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

    const heldBlocks = Math.max(this.primingBlocks + 1, this.blocksIn(keepS), this.blocksIn(Method.rawS) + 4);
    const heldPulses = heldBlocks * this.blockPulses;
    const clock = (this.clock = new PulseClock(link.prfHz, this.blockPulses));
    const noise = (this.noise = new NoiseTracker(layout, link.code));
    this.painter = new RangeTimePainter(link.id, layout);
    [this.rings, this.integrator, this.block, this.stage] = Arena.holding(`link ${link.id}`, (arena) => {
      const rings = new GateRings(arena, this.pulseValues, heldPulses, Math.ceil(3 * LONGEST_ECHO_S * link.prfHz));
      const integrator = new Integrator(arena, rings, layout, link.conjugate, Method.blanksSparks);
      const stage = new Method({ radar, settings, arena, layout, rings, clock, integrator, noise, report });
      return [rings, integrator, new Block(arena, layout, link.code), stage] as const;
    });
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
      if (missing < 0 || missing > LONGEST_GAP_S * this.radar.link.prfHz) this.finish();
      else this.append(undefined, missing);
    }
    if (!this.running) this.start(run.timeUs);
    this.clock.follow(this.rings.head, run.timeUs);
    this.append(run, run.pulses);
  }

  /** Reports all that is pending. A later `push` starts a new stream. */
  finish(): void {
    if (!this.running) return;
    const dataBlocks = Math.ceil(this.rings.head / this.blockPulses);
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
      nonFiniteValues: this.integrator.nonFiniteValues,
      shedCandidates: this.stage.shed,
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
        runs.push({ timeUs: this.clock.timeUs(first), pulses, samples, ...rings.quality(first, end) });
      }
      first = end + 1;
    }
    return runs;
  }

  private blocksIn(seconds: number): number {
    return Math.ceil((seconds * this.radar.link.prfHz) / this.blockPulses);
  }

  private start(timeUs: number): void {
    const firstPulse = this.clock.start(timeUs);
    for (const part of [this.rings, this.integrator, this.noise, this.stage]) part.reset();
    this.rings.skip(firstPulse);
    this.nextBlock = 0;
    this.running = true;
  }

  /** Stores pulses, or their absence, and works on each block as soon as it is whole. */
  private append(run: PulseRun | undefined, pulses: number): void {
    const { rings } = this;
    for (let done = 0; done < pulses;) {
      const wholeBlocks = this.nextBlock === 0 ? this.primingBlocks : this.nextBlock + 1;
      const due = wholeBlocks * this.blockPulses + this.integrator.lookAhead;
      const count = Math.min(pulses - done, due - rings.head, rings.capacity - (rings.head % rings.capacity));
      if (run) rings.write(run, done, count);
      else rings.skip(count);
      done += count;
      if (rings.head < due) continue;
      if (this.nextBlock === 0) this.prime(wholeBlocks);
      while (this.nextBlock < wholeBlocks) this.processBlock(this.watcher);
    }
  }

  /** The noise can be measured only once the DC offset is known, so the first blocks are read twice more. */
  private prime(blocks: number): void {
    const { integrator, block } = this;
    const counted = integrator.nonFiniteValues;
    for (let index = 0; index < blocks; index++) integrator.integrate(block, index * BLOCK_ROWS);
    for (let index = 0; index < blocks; index++) {
      integrator.integrate(block, index * BLOCK_ROWS);
      block.decode();
      this.noise.update(block, integrator.saturated);
    }
    integrator.nonFiniteValues = counted;
    this.measured = true;
  }

  private processBlock(watcher: ((picture: RangeTime) => void) | undefined): void {
    const { block, noise } = this;
    this.integrator.integrate(block, this.nextBlock++ * BLOCK_ROWS);
    const uncleaned = watcher && this.paintUncleaned();
    this.stage.prepare?.(block);
    block.decode();
    noise.update(block, this.integrator.saturated);
    this.stage.detect(block);
    if (!uncleaned) return;
    const startUs = this.clock.timeUs(block.firstRow * block.layout.pulsesPerRow);
    watcher(this.painter.picture(startUs, uncleaned, this.painter.cells(block.power)));
  }

  private paintUncleaned(): Uint8Array {
    this.block.decode();
    this.block.measurePower(this.noise.power, this.noise.liveChannels);
    return this.painter.cells(this.block.power);
  }
}
