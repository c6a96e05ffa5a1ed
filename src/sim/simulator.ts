import type { PulseRun, Samples } from '../radar/pulse.js';
import { valuesPerPulse, type Radar } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import { backgroundSource } from './background/backgrounds.js';
import { aircraft, directWave, fieldAligned, sporadicE } from './clutter.js';
import { FrontEnd, type ChannelTruth } from './front-end.js';
import { carrier, impulse } from './interference.js';
import { overdense, underdense } from './meteors.js';
import { Random } from './random.js';
import { DEFAULT_SCENE, type Placement, type Scene, type Target, type TargetKind } from './scene.js';
import type { SenderTruth } from './senders.js';
import { Stage, type Source, type SourceMaker } from './stage.js';

const MAKERS: Record<TargetKind, SourceMaker> = {
  underdense,
  overdense,
  aircraft,
  sporadic_e: sporadicE,
  field_aligned: fieldAligned,
  impulse,
  carrier,
  direct_wave: directWave,
};

/** The slowest meteoroid starts its trail less than this long before the echo's peak. */
const LOOK_AHEAD_S = 2;
/** No random target comes this near either end of a scene, where only a part of it would be seen. */
const MARGIN_S = 1;
const RUN_S = 0.1;

/**
 * Makes one link's pulses from a scene, in order and in constant memory. The samples depend on the radar
 * and the scene alone, never on how many pulses are asked for at a time.
 */
export class Simulator {
  readonly scene: Scene;
  /** `Infinity` for an endless scene. */
  readonly totalPulses: number;
  private readonly stage: Stage;
  private readonly frontEnd: FrontEnd;
  private sources: Source[] = [];
  private nextSecond = 0;
  private pulse = 0;
  private buffer: Samples = new Int16Array(0);

  constructor(
    readonly radar: Radar,
    scene: Partial<Scene> = {},
  ) {
    this.scene = { ...DEFAULT_SCENE, ...scene };
    this.totalPulses = Math.round(this.scene.seconds * radar.link.prfHz);
    this.stage = new Stage(radar, this.scene);
    this.frontEnd = new FrontEnd(radar, this.scene, this.stage.field);
  }

  /** The next pulses. Their samples are overwritten by the call after. */
  next(pulses: number): PulseRun {
    const { prfHz, integrations = 1 } = this.radar.link;
    const { field } = this.stage;
    const values = valuesPerPulse(this.radar);
    if (this.buffer.length < pulses * values) {
      this.buffer = new (this.scene.sampleType === 'int16' ? Int16Array : Float32Array)(pulses * values);
    }
    const timeUs = this.scene.startUs + (this.pulse * 1e6) / prfHz;
    const counted = waveformOf(this.radar.link).cycle > 1 && { counter: this.pulse };
    let overflow = false;
    for (let index = 0; index < pulses; index++) {
      const timeS = this.pulse++ / prfHz;
      while (this.nextSecond <= timeS + LOOK_AHEAD_S) {
        const lasting = this.sources.filter(({ target }) => target.endS >= timeS);
        this.sources = lasting.concat(this.sourcesOf(this.nextSecond++));
      }
      field.clear();
      for (let summed = 0; summed < integrations; summed++) {
        field.timeS = timeS + summed / (prfHz * integrations);
        for (const source of this.sources) {
          if (source.target.startS < timeS + 1 / prfHz && timeS <= source.target.endS) source.emit();
        }
      }
      overflow = this.frontEnd.convert(timeS, this.buffer, index * values) || overflow;
    }
    return { timeUs, pulses, ...counted, samples: this.buffer.subarray(0, pulses * values), gpsLocked: true, overflow };
  }

  /** The rest of the scene, by default a tenth of a second at a time. Each run overwrites the one before. */
  *runs(pulsesPerRun = Math.ceil(RUN_S * this.radar.link.prfHz)): Generator<PulseRun> {
    while (this.pulse < this.totalPulses) yield this.next(Math.min(pulsesPerRun, this.totalPulses - this.pulse));
  }

  /** The truth about every target in a span of the scene, in time order. It needs no pulses to have been made. */
  *targets(untilS = this.scene.seconds, fromS = -Infinity): Generator<Target> {
    for (let second = Math.max(0, Math.floor(fromS)); second < untilS; second++) {
      for (const { target } of this.sourcesOf(second)) if (target.timeS >= fromS && target.timeS < untilS) yield target;
    }
  }

  /** The truth about the receiver. */
  channels(): ChannelTruth[] {
    return this.frontEnd.truth();
  }

  /** The truth about a sending array. It is empty if there is none. */
  senders(): SenderTruth[] {
    return this.stage.senders.truth;
  }

  private sourcesOf(second: number): Source[] {
    const { seed, seconds, targets, perHour, directWave, background } = this.scene;
    const placements: Placement[] = targets.filter(({ timeS }) => Math.max(0, Math.floor(timeS)) === second);
    if (directWave && second === 0) {
      placements.push({ kind: 'direct_wave', timeS: 0 });
      for (const { id } of this.radar.sharedWith ?? []) placements.push({ kind: 'direct_wave', timeS: 0, ofLink: id });
    }
    for (const [kind, rate] of Object.entries(perHour) as [TargetKind, number][]) {
      const random = new Random(seed, kind, second);
      for (let timeS = second; (timeS += random.exponential(3600 / rate)) < second + 1;) {
        if (timeS > MARGIN_S && timeS < seconds - MARGIN_S) placements.push({ kind, timeS });
      }
    }
    const lasting = background.flatMap((given, index) => {
      if (Math.max(0, Math.floor(given.timeS ?? 0)) !== second) return [];
      // The stream goes by the kind alone, so that changing a level or adding another kind changes nothing else.
      const nth = background.slice(0, index).filter(({ kind }) => kind === given.kind).length;
      return backgroundSource(this.stage, given, new Random(seed, 'background', given.kind, nth)) ?? [];
    });
    const passing = placements
      .sort((a, b) => a.timeS - b.timeS)
      .flatMap((given) => MAKERS[given.kind](this.stage, given, new Random(seed, JSON.stringify(given))) ?? []);
    return [...lasting, ...passing].sort((a, b) => a.target.timeS - b.target.timeS);
  }
}
