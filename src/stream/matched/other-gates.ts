import { MANY_GATES, gateStep } from '../../dsp/decode/block.js';
import { sidelobesOf } from '../../dsp/decode/code.js';
import type { Onset } from '../../dsp/detect/onset-detector.js';
import type { RowRing } from '../../dsp/detect/row-ring.js';
import { median } from '../../dsp/statistics/median.js';
import { decibels } from '../../fit/findings.js';
import { dampedTone, energy, overlap, type Series } from '../../fit/series.js';
import type { CutSeed } from '../../radar/cut.js';
import type { StageContext } from '../stage.js';

/** A sidelobe's source is at least this much stronger than it. */
const SOURCE_OVER_SIDELOBE = 3;
/** A gate with this share of the candidate's energy holds the same signal, if all gates do. */
const SHARED_ENERGY = 0.4;
/** The gates on one side that show an impulse shorter than a pulse period, and what noise may add to their median. */
const BESIDE = { gates: 7, noise: 2.5 };

/** What the filter that found a candidate shows in the other gates: is it everywhere, or a copy of a stronger echo? */
export function compareWithOtherGates(
  context: StageContext,
  ring: RowRing,
  onset: Onset,
): Pick<CutSeed, 'gateShare' | 'contrastInRangeDb' | 'sidelobeLikeness'> {
  const { layout } = context;
  if (layout.gates < 3) return {};
  const tone = dampedTone(onset.shape.length, 0, onset.shape.decayRows, onset.cyclesPerRow);
  const energies = ring.filter(onset.row, tone, context.noise.power);
  const nearest = [Math.floor(onset.gate), Math.ceil(onset.gate)].map((gate) => gate % layout.gates);
  const own = energies[nearest[0]] > energies[nearest[1]] ? nearest[0] : nearest[1];

  const sidelobeLikeness = likenessToStronger(context, ring, onset, energies, own);
  if (layout.gates < MANY_GATES) return { sidelobeLikeness };
  const beside = Math.max(...[-1, 1].map((side) => energyBeside(context, energies, own, side)));
  const contrast = onset.energy / Math.max(beside - context.noise.liveChannels - BESIDE.noise, 1);
  const sharing = energies.filter((found) => found > SHARED_ENERGY * onset.energy).length;
  return { sidelobeLikeness, gateShare: sharing / layout.gates, contrastInRangeDb: decibels(contrast) };
}

function likenessToStronger(
  context: StageContext,
  ring: RowRing,
  onset: Onset,
  energies: Float64Array,
  own: number,
): number {
  // A receiver's filter spreads the code's response by a gate or two.
  const reachGates = sidelobesOf(context.radar.link.code).reachGates + 2;
  const least = SOURCE_OVER_SIDELOBE * Math.max(energies[own], onset.energy / 2);
  const samples = windowOf(context, ring, onset, own);
  let likeness = 0;
  for (let gate = 0; gate < energies.length; gate++) {
    if (energies[gate] < least || Math.abs(gateStep(context.layout, own, gate)) > reachGates) continue;
    // The stronger gate's samples serve as a filter, which finds all of a copy's energy and little of another
    // echo's. Their own noise makes it a poorer filter, by the share of their energy that it has.
    const source = windowOf(context, ring, onset, gate);
    const { re, im } = overlap(source, samples);
    const signal = Math.max(energy(source) - source.length / 2, energies[gate]);
    likeness = Math.max(likeness, Math.min((re * re + im * im) / signal / energies[own], 1));
  }
  return likeness;
}

/** The median, so that a second meteor does not count. */
function energyBeside({ layout }: StageContext, energies: Float64Array, own: number, side: number): number {
  const gates = Array.from({ length: BESIDE.gates }, (_, step) => own + side * (step + 2));
  const there = layout.cyclic ? gates.map((gate) => (gate + layout.gates) % layout.gates) : gates;
  const found = there.filter((gate) => gate >= 0 && gate < layout.gates).map((gate) => energies[gate]);
  return found.length > 2 ? median(Float64Array.from(found)) : 0;
}

/** One gate's samples in the filter's window, of all channels, in units of their noise. */
function windowOf({ layout, noise }: StageContext, ring: RowRing, onset: Onset, gate: number): Series {
  const samples = new Float64Array(2 * onset.shape.length * noise.liveChannels);
  for (let n = 0, to = 0; n < onset.shape.length; n++) {
    for (let plane = 0; plane < 2 * layout.channels; plane++) {
      const noisePower = noise.power[plane >> 1];
      if (noisePower === 0) continue;
      const scale = Math.sqrt(ring.weight(onset.row + n) / noisePower);
      samples[to++] = scale * ring.voltages[ring.offset(onset.row + n) + plane * layout.stride + layout.margin + gate];
    }
  }
  return samples;
}
