import { doubles } from '../../dsp/slab.js';
import { MANY_GATES, gateStep } from '../../dsp/decode/block.js';
import { sidelobesOf, type Sidelobes } from '../../dsp/decode/code.js';
import type { Onset, OnsetDetector } from '../../dsp/detect/onset-detector.js';
import { LANES } from '../../dsp/detect/row-ring.js';
import { colouringOf, transform, whiteningOf, type Matrix } from '../../dsp/statistics/covariance.js';
import { median } from '../../dsp/statistics/median.js';
import { decibels } from '../../fit/findings.js';
import { dampedTone, energy, likeness as likenessOf, overlap, type Series } from '../../fit/series.js';
import type { CutSeed } from '../../radar/cut.js';
import type { StageContext } from '../stage.js';
import type { CleanRows } from './clean-rows.js';

/** A sidelobe's source is at least this much stronger than it. */
const SOURCE_OVER_SIDELOBE = 3;
/** A gate with this share of the candidate's energy holds the same signal, if all gates do. */
const SHARED_ENERGY = 0.4;
/**
 * The gates on one side that show an impulse shorter than a pulse period, the standard deviations that noise may add to
 * their median, and the energy that stands for none. That is so small that the faintest candidate has a full contrast.
 */
const BESIDE = { gates: 7, deviations: 1.1, least: 0.5 };

type Comparison = Pick<CutSeed, 'gateShare' | 'contrastInRangeDb' | 'sidelobeLikeness'>;

/** From [gate][channel][I, Q]. A gate that hears a part of its code has that share of the noise. */
function gateEnergies(outputs: Series, coverage: Float32Array): Float64Array {
  const energies = doubles(coverage.length);
  const planes = outputs.length / coverage.length;
  for (let gate = 0, at = 0; gate < energies.length; gate++) {
    for (const end = at + planes; at < end; at++) energies[gate] += outputs[at] ** 2 / coverage[gate] || 0;
  }
  return energies;
}

/** Tells from the other gates whether a candidate is everywhere, or is a copy of a stronger echo. */
export class OtherGates {
  private readonly sidelobes: Sidelobes;
  private readonly ranked = new Float64Array(BESIDE.gates);

  constructor(
    private readonly context: StageContext,
    private readonly rows: CleanRows,
    private readonly detector: OnsetDetector,
  ) {
    this.sidelobes = sidelobesOf(context.radar.link);
  }

  /** All gates are seen through the filter that found the candidate, with the `background` of its own gate nulled. */
  compare(onset: Onset, background: Matrix | undefined): Comparison {
    const { gates } = this.context.layout;
    const { ring, noise } = this.rows;
    const { coverage } = this.context.blocked;
    if (gates < 3) return {};
    const whitening = background && whiteningOf(colouringOf(background));
    const whitened = (values: Series): Series => (whitening ? transform(whitening, values) : values);
    const tone = dampedTone(onset.shape.length, 0, onset.shape.decayRows, onset.cyclesPerRow);
    const outputs = whitened(ring.filter(onset.row, tone));
    const energies = gateEnergies(outputs, coverage);
    const [below, above] = [Math.floor(onset.gate) % gates, Math.ceil(onset.gate) % gates];
    const own = energies[below] > energies[above] ? below : above;
    const ownEnergy = background ? energies[own] : onset.energy;

    const windowOf = (gate: number): Series => whitened(this.windowOf(onset, gate));
    const sidelobeLikeness = this.likenessToStronger(outputs, energies, own, ownEnergy, windowOf);
    if (gates < MANY_GATES) return { sidelobeLikeness };
    // What has been in a gate for seconds is no part of the candidate.
    const fresh = (gate: number): number => Math.max(energies[gate] - this.detector.crestEnergy(onset, gate), 0);
    const beside = Math.max(this.energyBeside(fresh, own, -1), this.energyBeside(fresh, own, 1));
    const noiseEnergy = noise.liveChannels + BESIDE.deviations * Math.sqrt(noise.liveChannels);
    // The sidelobes of a faint echo are not cancelled, yet a long filter finds them.
    const ownSidelobes = this.sidelobes.highest ** 2 * ownEnergy;
    const contrast = ownEnergy / Math.max(beside - noiseEnergy - ownSidelobes, BESIDE.least);
    const least = noise.liveChannels + SHARED_ENERGY * (ownEnergy - noise.liveChannels);
    let sharing = 0;
    for (let gate = 0; gate < gates; gate++) sharing += +(energies[gate] > least && fresh(gate) > least);
    return { sidelobeLikeness, gateShare: sharing / gates, contrastInRangeDb: decibels(contrast) };
  }

  private likenessToStronger(
    outputs: Series,
    energies: Float64Array,
    own: number,
    ownEnergy: number,
    windowOf: (gate: number) => Series,
  ): number {
    const { layout, noise } = this.context;
    const { coverage } = this.context.blocked;
    const reachGates = this.sidelobes.reachGates + 1 + noise.response.reachGates;
    const samples = windowOf(own);
    const planes = 2 * layout.channels;
    const outputOf = (gate: number): Series => outputs.subarray(gate * planes, (gate + 1) * planes);
    let likeness = 0;
    for (let gate = 0; gate < energies.length; gate++) {
      const apart = Math.abs(gateStep(layout, own, gate));
      // What is left of a code that is partly blocked has sidelobes nearly as high as its peak.
      const cutShort = Math.min(coverage[gate], coverage[own]) < 1 && apart > noise.response.resolutionGates;
      const least = (cutShort ? 1 : SOURCE_OVER_SIDELOBE) * Math.max(energies[own], ownEnergy / 2);
      if (apart > reachGates || !(energies[gate] > least)) continue;
      // The stronger gate's samples serve as a filter, which finds all of a copy's energy and little of another
      // echo's. Their own noise makes it a poorer filter, by the share of their energy that it has.
      const source = windowOf(gate);
      const { re, im } = overlap(source, samples);
      const noiseEnergy = (source.length / (2 * layout.channels)) * noise.liveChannels;
      const signal = Math.max(energy(source) - noiseEnergy, energies[gate]);
      // The window may also hold the stronger echo's own flank, so what the filter found must come from its direction.
      const fromThere = likenessOf(outputOf(gate), outputOf(own)) / Math.max(1 - noise.liveChannels / energies[own], 0);
      likeness = Math.max(likeness, Math.min((re * re + im * im) / signal / energies[own], fromThere, 1));
    }
    return likeness;
  }

  /** The median, so that a second meteor does not count. */
  private energyBeside(energyIn: (gate: number) => number, own: number, side: number): number {
    const { layout, noise } = this.context;
    const cell = noise.response.resolutionGates;
    let found = 0;
    for (let step = 0; step < BESIDE.gates; step++) {
      const beside = own + side * Math.round((step + 2) * cell);
      const gate = layout.cyclic ? (beside + layout.gates) % layout.gates : beside;
      if (gate >= 0 && gate < layout.gates) this.ranked[found++] = energyIn(gate);
    }
    return found > 2 ? median(this.ranked, found) : 0;
  }

  /** One gate's samples in the filter's window, as [row][channel][I, Q] in units of their noise. */
  private windowOf({ row, shape }: Onset, gate: number): Series {
    const { channels } = this.context.layout;
    const { ring } = this.rows;
    const { coverage } = this.context.blocked;
    const samples = doubles(2 * shape.length * channels);
    for (let n = 0, to = 0; n < shape.length; n++) {
      const scale = coverage[gate] > 0 ? Math.sqrt(ring.weight(row + n) / coverage[gate]) : 0;
      const from = ring.at(row + n, gate);
      for (let plane = 0; plane < 2 * channels; plane++) samples[to++] = scale * ring.voltages[from + plane * LANES];
    }
    return samples;
  }
}
