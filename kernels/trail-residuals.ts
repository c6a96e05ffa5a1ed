// AssemblyScript. What one or two humps leave of some samples, as src/fit/trail/trail-problem.ts describes.
import { exp } from './host';
import { highPassSeries } from './sea';
import { innerProduct, overlap, scaleAndOverlap, scaleSeries, subtractSeries } from './series';
import { Hump, Model, turnSeries, writeBend, writeHump } from './trail';

/** A hump as the fit last saw it. */
@unmanaged
class Shape extends Hump {
  /** The complex amplitude with which it fits best, and its energy for an amplitude of 1. */
  re!: f64;
  im!: f64;
  energy!: f64;
  /** Its overlap with the samples. */
  alongRe!: f64;
  alongIm!: f64;
  /** The addresses of its echo, and of the same bent, cleaned and weighted like the samples. */
  straight!: f64;
  seen!: f64;
}

/** All fields are doubles, addresses too, so that JavaScript can write them at once. A `Shape` for each hump follows. */
@unmanaged
export class Trail {
  /** The bend as the fit last saw it, and room for the overlap of two humps. */
  drift!: f64;
  swing!: f64;
  crossRe!: f64;
  crossIm!: f64;
  model!: f64;
  substeps!: f64;
  /** The samples that are fitted, their values and weights, and room for two series as long. */
  first!: f64;
  count!: f64;
  measured!: f64;
  scales!: f64;
  turns!: f64;
  spare!: f64;
  /** The humps, and how many of them, from the first on, share the bend. */
  humps!: f64;
  bentHumps!: f64;
  /** The range in which the model can be computed. */
  mostOnset!: f64;
  leastRate!: f64;
  mostRate!: f64;
  leastDecay!: f64;
  mostDecay!: f64;
  /** The filter that the samples went through, if its share is over 0. */
  taps!: f64;
  sections!: f64;
  share!: f64;
  /** [prior][parameter, one that is taken off it or -1, usual value, standard deviation] */
  priors!: f64;
  priorCount!: f64;
}

function shapeOf(trail: Trail, index: i32): Shape {
  return changetype<Shape>(changetype<usize>(trail) + offsetof<Trail>() + <usize>index * offsetof<Shape>());
}

function amplitudeOf(shape: Shape): usize {
  return changetype<usize>(shape) + offsetof<Shape>('re');
}

/** Turns the weights into scales, and scales the samples. Returns their chi-square with no hump taken out. */
export function weighSamples(trail: Trail): f64 {
  const count = <i32>trail.count;
  const measured = <usize>trail.measured;
  const scales = <usize>trail.scales;
  // Complex noise of power 1 has a variance of a half in each part.
  for (let at = scales; at < scales + ((<usize>count) << 3); at += 8) store<f64>(at, sqrt(2 * load<f64>(at)));
  scaleSeries(measured, measured, scales, count);
  return innerProduct(measured, measured, 2 * count);
}

/** Returns whether the hump has changed. */
function setHump(trail: Trail, shape: Shape, parameters: usize): bool {
  const onset = max(-trail.mostOnset, min(trail.mostOnset, load<f64>(parameters)));
  const fresnelRate = max(trail.leastRate, min(trail.mostRate, exp(load<f64>(parameters, 8))));
  const decayTime = max(trail.leastDecay, min(trail.mostDecay, exp(load<f64>(parameters, 16))));
  const same = onset == shape.onset && fresnelRate == shape.fresnelRate && decayTime == shape.decayTime;
  if (same && load<f64>(parameters, 24) == shape.cyclesPerSample) return false;
  shape.onset = onset;
  shape.fresnelRate = fresnelRate;
  shape.decayTime = decayTime;
  shape.cyclesPerSample = load<f64>(parameters, 24);
  const model = changetype<Model>(<usize>trail.model);
  writeHump(<usize>shape.straight, <i32>trail.first, <i32>trail.count, shape, <i32>trail.substeps, model);
  return true;
}

/** Returns whether the turns have changed, as they do with the first hump's onset and decay time too. */
function setBend(trail: Trail, parameters: usize, humpMoved: bool): bool {
  if (!humpMoved && load<f64>(parameters) == trail.drift && load<f64>(parameters, 8) == trail.swing) return false;
  trail.drift = load<f64>(parameters);
  trail.swing = load<f64>(parameters, 8);
  const model = changetype<Model>(<usize>trail.model);
  writeBend(<usize>trail.turns, <i32>trail.first, <i32>trail.count, shapeOf(trail, 0), trail.drift, trail.swing, model);
  return true;
}

function see(trail: Trail, shape: Shape, bends: bool): void {
  const count = <i32>trail.count;
  const seen = <usize>shape.seen;
  const cleaned = trail.share > 0;
  if (bends) turnSeries(seen, <usize>shape.straight, <usize>trail.turns, count);
  else if (cleaned) memory.copy(seen, <usize>shape.straight, (<usize>count) << 4);
  if (cleaned) highPassSeries(seen, <usize>trail.spare, count, <usize>trail.taps, <i32>trail.sections, trail.share);
  const from = bends || cleaned ? seen : <usize>shape.straight;
  const along = changetype<usize>(shape) + offsetof<Shape>('alongRe');
  shape.energy = scaleAndOverlap(seen, from, <usize>trail.scales, count, <usize>trail.measured, along);
}

function orOne(value: f64): f64 {
  return abs(value) > 0 ? value : 1;
}

/** Writes the shapes that the parameters have changed, and finds the complex amplitudes with which they fit best. */
export function solveAmplitudes(trail: Trail, parameters: usize): void {
  const humps = <i32>trail.humps;
  const a = shapeOf(trail, 0);
  const onset = a.onset;
  const decayTime = a.decayTime;
  let bentAnew = false;
  for (let index = 0; index < humps; index++) {
    const shape = shapeOf(trail, index);
    const changed = setHump(trail, shape, parameters + ((<usize>index) << 5));
    const bends = index < <i32>trail.bentHumps;
    if (bends && index == 0) {
      bentAnew = setBend(trail, parameters + ((<usize>humps) << 5), onset != a.onset || decayTime != a.decayTime);
    }
    if (changed || (bentAnew && bends)) see(trail, shape, bends);
    shape.re = shape.alongRe;
    shape.im = shape.alongIm;
  }
  const energy = orOne(a.energy);
  if (humps > 1) {
    const b = shapeOf(trail, 1);
    overlap(changetype<usize>(trail) + offsetof<Trail>('crossRe'), <usize>a.seen, <usize>b.seen, <i32>trail.count);
    const re = trail.crossRe;
    const im = trail.crossIm;
    const own = orOne(b.energy * (1 + 1e-6) - (re * re + im * im) / energy);
    b.re = (b.re - (re * a.re + im * a.im) / energy) / own;
    b.im = (b.im - (re * a.im - im * a.re) / energy) / own;
    a.re -= re * b.re - im * b.im;
    a.im -= re * b.im + im * b.re;
  }
  a.re /= energy;
  a.im /= energy;
}

/** Writes what the humps leave of the samples, and then how far the parameters are from the usual. */
export function trailResiduals(trail: Trail, parameters: usize, out: usize): void {
  solveAmplitudes(trail, parameters);
  const count = <i32>trail.count;
  for (let index = 0, from = <usize>trail.measured; index < <i32>trail.humps; index++, from = out) {
    const shape = shapeOf(trail, index);
    subtractSeries(out, from, amplitudeOf(shape), <usize>shape.seen, count);
  }
  out += (<usize>count) << 4;
  for (let index = 0, prior = <usize>trail.priors; index < <i32>trail.priorCount; index++, prior += 32, out += 8) {
    let value = load<f64>(parameters + ((<usize>load<f64>(prior)) << 3));
    if (load<f64>(prior, 8) >= 0) value -= load<f64>(parameters + ((<usize>load<f64>(prior, 8)) << 3));
    store<f64>(out, (value - load<f64>(prior, 16)) / load<f64>(prior, 24));
  }
}
