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
