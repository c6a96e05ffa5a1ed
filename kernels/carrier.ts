// AssemblyScript. Looking for a steady tone across the gates of undecoded rows, which are [channel][I, Q][stride].
import { butterflies } from './fft';
import { sumOfLanes } from './noise';

/** Fields of type usize are addresses or bytes. */
@unmanaged
class Line {
  /** The points of the transform, exp(-2πjk / bins), and each point's bin in bytes. */
  bins!: usize;
  twiddles!: usize;
  order!: usize;
  /** 32 bytes for each point. */
  work!: usize;
  gates!: usize;
  channels!: usize;
  planeBytes!: usize;
  /** From one of the three rows to the next. */
  rowStep!: usize;
}

function ofThreeRows(at: usize, step: usize): v128 {
  return v128.load32_lane(at + 2 * step, v128.load32_lane(at + step, v128.load32_zero(at), 1), 2);
}

/** The power spectrum over the gates, summed over three rows and all channels. `weights` has a factor for each gate. */
export function gateSpectrum(out: usize, firstGate: usize, weights: usize, line: Line): void {
  const work = line.work;
  const end = work + (line.bins << 5);
  const planeBytes = line.planeBytes;
  const step = line.rowStep;
  const gateBytes = line.gates << 2;
  memory.fill(out, 0, line.bins << 2);
  for (let channel: usize = 0; channel < line.channels; channel++, firstGate += 2 * planeBytes) {
    let to = work;
    for (let gate: usize = 0; gate < gateBytes; gate += 4, to += 32) {
      const weight = v128.load32_splat(weights + gate);
      v128.store(to, f32x4.mul(weight, inline.always(ofThreeRows(firstGate + gate, step))));
      v128.store(to, f32x4.mul(weight, inline.always(ofThreeRows(firstGate + planeBytes + gate, step))), 16);
    }
    memory.fill(to, 0, end - to);
    butterflies(work, end, line.bins << 4, line.twiddles);
    for (let at = work, order = line.order; at < end; at += 32, order += 4) {
      const power = f32x4.add(f32x4.mul(v128.load(at), v128.load(at)), f32x4.mul(v128.load(at, 16), v128.load(at, 16)));
      const bin = out + <usize>load<u32>(order);
      store<f32>(bin, load<f32>(bin) + inline.always(sumOfLanes(power)));
    }
  }
}

/** A tone across the columns of some channels, each of which is [I, Q][stride]. Fields of type usize are addresses or bytes. */
@unmanaged
class Tone {
  /** [cos, sin][stride], and for each channel a complex amplitude in double precision. */
  turns!: usize;
  amplitudes!: usize;
  channels!: usize;
  /** A multiple of 16. */
  planeBytes!: usize;
}

/**
 * For each channel, `amplitudes = Σ weight × x × conj(turn)`, over the columns. Returns `Σ Im(conj(amplitude) × tilted)`,
 * where `tilted` is the same sum with the second plane of `weights`.
 */
export function projectTone(rows: usize, tone: Tone, weights: usize): f64 {
  const plane = tone.planeBytes;
  const turns = tone.turns;
  let turn = 0.0;
  for (let out = tone.amplitudes, end = out + (tone.channels << 4); out < end; out += 16, rows += 2 * plane) {
    let sumRe = f32x4.splat(0);
    let sumIm = sumRe;
    let tiltRe = sumRe;
    let tiltIm = sumRe;
    for (let at: usize = 0; at < plane; at += 16) {
      const cos = v128.load(turns + at);
      const sin = v128.load(turns + plane + at);
      const re = f32x4.add(f32x4.mul(v128.load(rows + at), cos), f32x4.mul(v128.load(rows + plane + at), sin));
      const im = f32x4.sub(f32x4.mul(v128.load(rows + plane + at), cos), f32x4.mul(v128.load(rows + at), sin));
      sumRe = f32x4.add(sumRe, f32x4.mul(re, v128.load(weights + at)));
      sumIm = f32x4.add(sumIm, f32x4.mul(im, v128.load(weights + at)));
      tiltRe = f32x4.add(tiltRe, f32x4.mul(re, v128.load(weights + plane + at)));
      tiltIm = f32x4.add(tiltIm, f32x4.mul(im, v128.load(weights + plane + at)));
    }
    store<f64>(out, sumOfLanes(sumRe));
    store<f64>(out, sumOfLanes(sumIm), 8);
    turn += load<f64>(out) * sumOfLanes(tiltIm) - load<f64>(out, 8) * sumOfLanes(tiltRe);
  }
  return turn;
}

/** Takes `amplitude × turn` off each channel. If `leftOver` is not 0, the rows stay, and each column's power is added to it. */
export function subtractTone(rows: usize, tone: Tone, leftOver: usize): void {
  const plane = tone.planeBytes;
  const turns = tone.turns;
  for (let own = tone.amplitudes, end = own + (tone.channels << 4); own < end; own += 16, rows += 2 * plane) {
    const ownRe = f32x4.splat(<f32>load<f64>(own));
    const ownIm = f32x4.splat(<f32>load<f64>(own, 8));
    for (let at: usize = 0; at < plane; at += 16) {
      const cos = v128.load(turns + at);
      const sin = v128.load(turns + plane + at);
      const re = f32x4.sub(v128.load(rows + at), f32x4.sub(f32x4.mul(ownRe, cos), f32x4.mul(ownIm, sin)));
      const im = f32x4.sub(v128.load(rows + plane + at), f32x4.add(f32x4.mul(ownRe, sin), f32x4.mul(ownIm, cos)));
      if (leftOver != 0) {
        v128.store(leftOver + at, f32x4.add(v128.load(leftOver + at), f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im))));
      } else {
        v128.store(rows + at, re);
        v128.store(rows + plane + at, im);
      }
    }
  }
}
