import type { MessagePort } from 'node:worker_threads';
import type { PulseRun } from '../radar/pulse.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';
import { TICK_MS } from './input-report.js';

/** Pulses of one link. The runs' samples lie in `buffer`, which is moved to the link thread and back again. */
export interface Batch {
  buffer: ArrayBuffer;
  runs: PulseRun[];
  /** The stream has ended or gone quiet after these. */
  finish: boolean;
}

/** Live sources number their pulses. */
export type CountedRun = PulseRun & { counter: number };

/** Long enough that waking a thread costs little, and short beside the time that an echo takes to decay. */
const BATCH_S = 0.25;
/** A batch that is not full may go early once it holds this share of its pulses. */
const EARLY_SHARE = 0.4;
const MAX_BATCH_BYTES = 2 ** 20;
/** What may wait for a link thread: 4 s of the standard link, and at most a minute of a small one. */
const QUEUE = { bytes: 16 * 2 ** 20, batches: 600 };
/** TCP senders are paused once the queue is this full. The rest is left for pulses that are already on their way. */
const BUSY_SHARE = 1 / 4;
/** A batch takes milliseconds, so a link thread that returns none for this long is stuck. */
const STALL_TICKS = 5000 / TICK_MS;

/** Gathers a link's pulses into batches for its thread, and keeps track of how many wait there. */
export class LinkQueue {
  /** Once full, it stays so until it is no longer busy: a few long gaps cost fewer echoes than many short ones. */
  full = false;
  private readonly periodUs: number;
  private readonly batchPulses: number;
  private readonly batchBytes: number;
  private readonly limit: number;
  private readonly spare: ArrayBuffer[] = [];
  /** When the first pulse of each batch in the queue arrived, oldest first. */
  private readonly queuedMs: number[] = [];
  /** The batch that is being filled, as either type of sample. */
  private open: { int16: Int16Array<ArrayBuffer>; float32: Float32Array } | undefined;
  private runs: (Omit<PulseRun, 'samples'> & { start: number; float: boolean })[] = [];
  /** In bytes. */
  private filled = 0;
  private pulses = 0;
  private openedMs = 0;
  private lastLagMs = 0;
  private stuckTicks = 0;
  private waiters: { below: number; resolve: () => void }[] = [];

  constructor(
    readonly radar: Radar,
    private readonly port: MessagePort,
  ) {
    const pulseBytes = valuesPerPulse(radar) * Float32Array.BYTES_PER_ELEMENT;
    this.periodUs = 1e6 / radar.link.prfHz;
    this.batchPulses = Math.ceil(Math.min(BATCH_S * radar.link.prfHz, MAX_BATCH_BYTES / pulseBytes));
    this.batchBytes = this.batchPulses * pulseBytes;
    this.limit = Math.max(4, Math.min(QUEUE.batches, Math.floor(QUEUE.bytes / this.batchBytes)));
  }

  start(): void {
    this.port.on('message', (buffer: ArrayBuffer) => this.returned(buffer));
  }

  get queued(): number {
    return this.queuedMs.length;
  }

  get busy(): boolean {
    return this.queued >= BUSY_SHARE * this.limit;
  }

  get stalled(): boolean {
    return this.stuckTicks >= STALL_TICKS;
  }

  /** Of the last batch, or of the oldest that waits if that is longer. */
  get lagS(): number {
    return Math.max(this.lastLagMs, this.queued > 0 ? performance.now() - this.queuedMs[0] : 0) / 1000;
  }

  whenNotBusy(): Promise<void> {
    return this.whenBelow(BUSY_SHARE * this.limit);
  }

  whenEmpty(): Promise<void> {
    return this.whenBelow(1);
  }

  /** Copies a run of one pulse. */
  push({ timeUs, counter, samples, gpsLocked, overflow }: CountedRun): void {
    const { int16, float32 } = this.open ?? this.begin();
    const float = samples instanceof Float32Array;
    const last = this.runs.at(-1);
    const alike = last?.float === float && last.gpsLocked === gpsLocked && last.overflow === overflow;
    const next = last?.counter === counter - (last?.pulses ?? 0);
    if (alike && next && Math.abs(last.timeUs + last.pulses * this.periodUs - timeUs) < 1) last.pulses++;
    else this.runs.push({ timeUs, counter, pulses: 1, gpsLocked, overflow, start: this.filled, float });
    if (float) float32.set(samples, this.filled / 4);
    else int16.set(samples, this.filled / 2);
    this.filled += samples.length * (float ? 4 : 2);
    if (++this.pulses === this.batchPulses) this.send(false);
  }

  /** No more pulses will come for a while. A thread that is still at work gets a full batch later instead. */
  flush(): void {
    if (this.queued === 0 && this.pulses >= EARLY_SHARE * this.batchPulses) this.send(false);
  }

  /** Sends a batch that a pause of the sender has left unfinished, and counts how long the thread has returned none. */
  tick(): void {
    if (this.queued > 0) this.stuckTicks++;
    if (this.open && performance.now() - this.openedMs > 1500 * BATCH_S) this.send(false);
  }

  finish(): void {
    this.send(true);
  }

  private begin(): NonNullable<LinkQueue['open']> {
    this.openedMs = performance.now();
    const buffer = this.spare.pop() ?? new ArrayBuffer(this.batchBytes);
    return (this.open = { int16: new Int16Array(buffer), float32: new Float32Array(buffer) });
  }

  private send(finish: boolean): void {
    const { buffer } = (this.open ?? this.begin()).int16;
    const runs = this.runs.map(({ timeUs, counter, pulses, gpsLocked, overflow, start, float }) => {
      const samples = new (float ? Float32Array : Int16Array)(buffer, start, pulses * valuesPerPulse(this.radar));
      return { timeUs, counter, pulses, gpsLocked, overflow, samples };
    });
    this.port.postMessage({ buffer, runs, finish } satisfies Batch, [buffer]);
    this.queuedMs.push(this.openedMs);
    this.full ||= this.queued >= this.limit;
    this.open = undefined;
    this.runs = [];
    this.filled = this.pulses = 0;
  }

  private returned(buffer: ArrayBuffer): void {
    this.stuckTicks = 0;
    this.lastLagMs = performance.now() - (this.queuedMs.shift() ?? NaN);
    if (this.spare.length <= BUSY_SHARE * this.limit) this.spare.push(buffer);
    this.full &&= this.busy;
    for (const { below, resolve } of this.waiters) if (this.queued < below) resolve();
    this.waiters = this.waiters.filter(({ below }) => this.queued >= below);
  }

  private whenBelow(below: number): Promise<void> {
    return new Promise((resolve) => (this.queued < below ? resolve() : this.waiters.push({ below, resolve })));
  }
}
