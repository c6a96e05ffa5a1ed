// AssemblyScript. Filters over time at every Doppler shift, on the quads of the ring in `ring.ts`.
import { fourPoints, innerStages, twoPoints } from './fft';
import { TAP_BYTES, tappedIm, tappedRe } from './ring';

/** What the windows of one filter share. Fields of type usize are addresses, bytes or counts. */
@unmanaged
export class Bank {
  /** The first quad that is filtered, the step to the next, and their number. */
  rows!: usize;
  quadBytes!: usize;
  quads!: usize;
  /** Of the ring: the step from row to row, its rows, and a weight for each. */
  rowBytes!: usize;
  capacity!: usize;
  rowWeights!: usize;
  /** The lane of gate 0, and the steps of half a gate from there. */
  firstLane!: i32;
  halfGates!: i32;
  /** The rows in a window: a power of two, at least 4. */
  length!: usize;
  /** For each of them, the filter's decay, and its turn by half a step of the even bins, as I, Q. */
  envelope!: usize;
  turns!: usize;
  /** exp(-2πjk / length) for k < length. */
  twiddles!: usize;
  /** For each point of a bit-reversed spectrum, the place of its Doppler bin. */
  order!: usize;
  /** Room for each channel's spectrum, in this quad and in the one before. */
  work!: usize;
  before!: usize;
  /** Room for the taps of the odd bins, and for the output of a quad that is filtered only for the sake of the next. */
  turned!: usize;
  spare!: usize;
  /** Of the newest window, as [gate][half a gate lower, on the gate]: the largest sum of two neighbouring even bins. */
  peaks!: usize;
  /** Room for a byte for each bin. */
  marks!: usize;
  /** The window and the quad whose odd bins were last worked out. */
  oddWindow!: usize;
  oddQuad!: usize;
  /** The noise power of one gate over that of the sum of two. */
  betweenGates!: f32;
  /** The channels in use. After these fields comes each one's place in a row. */
  channels!: usize;
}

/** One window of rows, and what the filters found in it. */
@unmanaged
export class Window {
  taps!: usize;
  /** The power, summed over the channels, as [quad][bin][on the gate, half a gate lower][lane]. */
  even!: usize;
  odd!: usize;
  /** A byte for each quad: how much of it `odd` holds. */
  oddKnown!: usize;
  /** The output that a steady tone of power 1 would have given. */
  gain!: f32;
}

/** Transforms each channel's tapped rows, all but the last two stages. The first are done as the rows are read. */
function firstStages(bank: Bank, quad: usize, taps: usize, length: usize, real: bool): void {
  const bytes = length << 5;
  const places = changetype<usize>(bank) + offsetof<Bank>();
  const end = bank.work + bank.channels * bytes;
  const twiddles = bank.twiddles;
  const span: usize = length < 16 ? 128 : length << 3;
  const apart = (span >> 5) * TAP_BYTES;
  for (let first = bank.work, last = first + span, turn: usize = 0; first < last; first += 32, turn += 8) {
    const aRow = quad + <usize>load<u32>(taps);
    const bRow = length < 8 ? quad : quad + <usize>load<u32>(taps + apart);
    const cRow = length < 16 ? quad : quad + <usize>load<u32>(taps + 2 * apart);
    const dRow = length < 16 ? quad : quad + <usize>load<u32>(taps + 3 * apart);
    for (let at = first, place = places; at < end; at += bytes, place += 4) {
      const channel = <usize>load<u32>(place);
      const aRe = inline.always(tappedRe(aRow + channel, taps, real));
      const aIm = inline.always(tappedIm(aRow + channel, taps, real));
      if (length == 4) {
        v128.store(at, aRe);
        v128.store(at, aIm, 16);
        continue;
      }
      const bRe = inline.always(tappedRe(bRow + channel, taps + apart, real));
      const bIm = inline.always(tappedIm(bRow + channel, taps + apart, real));
      if (length == 8) {
        inline.always(twoPoints(at, span, twiddles + turn, aRe, aIm, bRe, bIm));
        continue;
      }
      const cRe = inline.always(tappedRe(cRow + channel, taps + 2 * apart, real));
      const cIm = inline.always(tappedIm(cRow + channel, taps + 2 * apart, real));
      const dRe = inline.always(tappedRe(dRow + channel, taps + 3 * apart, real));
      const dIm = inline.always(tappedIm(dRow + channel, taps + 3 * apart, real));
      inline.always(fourPoints(at, span, twiddles, turn, aRe, aIm, bRe, bIm, cRe, cIm, dRe, dIm));
    }
    taps += TAP_BYTES;
  }
  if (length > 16) innerStages(bank.work, end, span >> 1, twiddles, 32);
}

function power(re: v128, im: v128): v128 {
  return f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im));
}

/** The power of each gate's sum with the gate below. `before` holds the quad before, and is then given this one. */
function powerBetween(before: usize, re: v128, im: v128): v128 {
  const bothRe = f32x4.add(re, v128.shuffle<f32>(v128.load(before), re, 3, 4, 5, 6));
  const bothIm = f32x4.add(im, v128.shuffle<f32>(v128.load(before, 16), im, 3, 4, 5, 6));
  v128.store(before, re);
  v128.store(before, im, 16);
  return inline.always(power(bothRe, bothIm));
}

/**
 * Two of the four bins that the last two stages make of four points, with no multiplication. Their power is summed over
 * the channels in registers.
 */
function lastStages(bin: usize, at: usize, end: usize, before: usize, bytes: usize, scale: v128, turned: bool): void {
  let lowOn = f32x4.splat(0);
  let lowBetween = lowOn;
  let highOn = lowOn;
  let highBetween = lowOn;
  for (; at < end; at += bytes, before += 64) {
    const aRe = turned ? f32x4.sub(v128.load(at), v128.load(at, 64)) : f32x4.add(v128.load(at), v128.load(at, 64));
    const aIm = turned
      ? f32x4.sub(v128.load(at, 16), v128.load(at, 80))
      : f32x4.add(v128.load(at, 16), v128.load(at, 80));
    const bRe = turned
      ? f32x4.sub(v128.load(at, 48), v128.load(at, 112))
      : f32x4.add(v128.load(at, 32), v128.load(at, 96));
    const bIm = turned
      ? f32x4.sub(v128.load(at, 96), v128.load(at, 32))
      : f32x4.add(v128.load(at, 48), v128.load(at, 112));
    const lowRe = f32x4.add(aRe, bRe);
    const lowIm = f32x4.add(aIm, bIm);
    const highRe = f32x4.sub(aRe, bRe);
    const highIm = f32x4.sub(aIm, bIm);
    lowOn = f32x4.add(lowOn, inline.always(power(lowRe, lowIm)));
    lowBetween = f32x4.add(lowBetween, inline.always(powerBetween(before, lowRe, lowIm)));
    highOn = f32x4.add(highOn, inline.always(power(highRe, highIm)));
    highBetween = f32x4.add(highBetween, inline.always(powerBetween(before + 32, highRe, highIm)));
  }
  v128.store(bin, lowOn);
  v128.store(bin, f32x4.mul(lowBetween, scale), 16);
  v128.store(bin + (bytes >> 1), highOn);
  v128.store(bin + (bytes >> 1), f32x4.mul(highBetween, scale), 16);
}

/** One quad of a window's output. The first lane's lower half is right only if the last call was for the quad before. */
export function filterQuad(out: usize, bank: Bank, taps: usize, quad: usize, real: bool): void {
  const length = bank.length;
  const rows = bank.rows + quad * bank.quadBytes;
  // The usual lengths get code of their own, in which the steps are constants.
  if (!real) inline.always(firstStages(bank, rows, taps, length, false));
  else if (length == 8) inline.always(firstStages(bank, rows, taps, 8, true));
  else if (length == 16) inline.always(firstStages(bank, rows, taps, 16, true));
  else inline.always(firstStages(bank, rows, taps, length, true));

  const bytes = length << 5;
  const scale = f32x4.splat(bank.betweenGates);
  const end = bank.work + bank.channels * bytes;
  const beforeBytes = bank.channels << 6;
  let before = bank.before;
  for (let at = bank.work, last = at + bytes, order = bank.order; at < last; at += 128, order += 16) {
    const bin = out + <usize>load<u32>(order);
    inline.always(lastStages(bin, at, end, before, bytes, scale, false));
    inline.always(lastStages(bin + (bytes >> 2), at, end, before + beforeBytes, bytes, scale, true));
    before += 2 * beforeBytes;
  }
}

/** Gives a window the real taps of the rows from a slot of the ring on, scaled so that noise has power 1. */
function setTaps(bank: Bank, window: Window, slot: usize): void {
  const end = window.taps + bank.length * TAP_BYTES;
  let energy: f32 = 0;
  let sum: f32 = 0;
  for (let tap = window.taps, envelope = bank.envelope; tap < end; tap += TAP_BYTES, envelope += 4) {
    const factor = load<f32>(envelope) * load<f32>(bank.rowWeights + (slot << 2));
    store<u32>(tap, <u32>(slot * bank.rowBytes));
    store<f32>(tap, factor, 4);
    energy += factor * load<f32>(envelope);
    sum += factor;
    if (++slot == bank.capacity) slot = 0;
  }
  const scale: f32 = energy > 0 ? 1 / sqrt(energy) : 0;
  for (let tap = window.taps; tap < end; tap += TAP_BYTES) store<f32>(tap, load<f32>(tap, 4) * scale, 4);
  window.gain = sum * scale * (sum * scale);
}

/** Works out the even bins, and their peaks, of the window that starts at a slot of the ring. */
export function filterBank(bank: Bank, window: Window, slot: usize): void {
  setTaps(bank, window, slot);
  for (let quad: usize = 0; quad < bank.quads; quad += 16) v128.store(window.oddKnown + quad, i8x16.splat(0));
  bank.oddWindow = 0;
  const bytes = bank.length << 5;
  for (
    let quad: usize = 0, out = window.even, peaks = bank.peaks;
    quad < bank.quads;
    quad++, out += bytes, peaks += 32
  ) {
    filterQuad(out, bank, window.taps, quad, true);
    let on = v128.load(out + bytes - 32);
    let between = v128.load(out + bytes - 16);
    let peakOn = f32x4.splat(0);
    let peakBetween = peakOn;
    for (let at = out; at < out + bytes; at += 32) {
      peakOn = f32x4.pmax(peakOn, f32x4.add(on, v128.load(at)));
      peakBetween = f32x4.pmax(peakBetween, f32x4.add(between, v128.load(at, 16)));
      on = v128.load(at);
      between = v128.load(at, 16);
    }
    v128.store(peaks, v128.shuffle<f32>(peakBetween, peakOn, 0, 4, 1, 5));
    v128.store(peaks, v128.shuffle<f32>(peakBetween, peakOn, 2, 6, 3, 7), 16);
  }
}
