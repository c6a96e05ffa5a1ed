import { hash } from 'node:crypto';
import type { Arena } from '../dsp/arena.js';
import type { Block, BlockLayout } from '../dsp/decode/block.js';
import type { NoiseTracker } from '../dsp/statistics/noise-tracker.js';
import type { Detection } from '../radar/cut.js';
import type { DetectionSettings } from '../radar/settings.js';
import type { Background } from '../radar/signal-status.js';
import type { Link, Radar } from '../radar/station.js';
import type { BlockedGates } from './blocked-gates.js';
import type { Decoder } from './decoders/decoder.js';
import type { GateRings } from './gate-rings.js';
import type { Integrator } from './integrator.js';
import type { PulseClock } from './pulse-clock.js';

/** What the two methods share. */
export interface StageContext {
  radar: Radar;
  settings: DetectionSettings;
  arena: Arena;
  layout: BlockLayout;
  /** Of the pulses as they were received, less any frequency offset. */
  rings: GateRings;
  blocked: BlockedGates;
  /** Absent for a plain waveform. */
  decoder: Decoder | undefined;
  clock: PulseClock;
  integrator: Integrator;
  noise: NoiseTracker;
  report: (detection: Detection) => void;
}

/** The part of the pipeline that differs by method: from blocks to reported echoes. */
export interface Stage {
  /** Candidates dropped unfitted. */
  readonly shed: number;
  /** Rows of silence after which nothing is pending. */
  readonly drainRows: number;
  /** Works on `block.raw`, before it is decoded and its noise is measured. */
  prepare?(block: Block): void;
  /** Takes a decoded block, and leaves its cleaned power in `block.power`. */
  detect(block: Block): void;
  /** What it has learnt of the site. */
  background?(): Background;
  reset(): void;
}

/** A method, and what it needs of the pipeline. */
export interface StageMaker {
  /** How far back it reads the rings. */
  rawS: number;
  /** It wants sparks blanked, and gates that cannot hear left out. */
  cleansSite: boolean;
  /** Gates past either end of the pulse that its blocks hold. */
  margin(link: Link): number;
  new (context: StageContext): Stage;
}

/** Names the place in the samples, not the result, so that it outlives a new identification. */
export function echoId({ radar, clock }: StageContext, pulse: number, place: number | string): string {
  const { name, latitudeDeg, longitudeDeg } = radar.receiver;
  const key = [name, latitudeDeg, longitudeDeg, radar.link.id, clock.origin + pulse, place];
  return hash('sha256', JSON.stringify(key)).slice(0, 20);
}
