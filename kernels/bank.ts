// AssemblyScript. Filters over time. The four lanes of a vector are four neighbouring gates, which make a quad, and a
// complex point is two vectors: 32 bytes. The rows lie as [quad][row][channel][I, Q][lane].
import { fourPoints, innerStages, twoPoints } from './fft';

/** What does not change from one window of a filter to the next. Fields of type usize are addresses or bytes. */
@unmanaged
class Bank {
  /** The first quad that is filtered, and the step to the next. */
  rows!: usize;
  quadBytes!: usize;
  /** The rows in a window: a power of two, at least 4. */
  length!: usize;
  /** exp(-2πjk / length) for k < length. */
  twiddles!: usize;
  /** For each point of a bit-reversed spectrum, the place of its Doppler bin. */
  order!: usize;
  /** Room for one spectrum, and for each channel's spectrum in the quad before. */
  work!: usize;
  before!: usize;
}

/** One window of rows. After these fields come `length` taps of three: the row's place in a quad, and its factor. */
@unmanaged
class Window {
  /** For each channel in use, its place in a row. */
  channels!: usize;
  channelCount!: usize;
  /** The noise power of one gate over that of the sum of two. */
  betweenGates!: f32;
}

const TAP_BYTES: usize = 12;

/** The real part of a row's point times its tap. The taps of the even bins are real. */
function tappedRe(channel: usize, tap: usize, real: bool): v128 {
  const at = channel + <usize>load<u32>(tap);
  const own = f32x4.mul(v128.load(at), v128.load32_splat(tap, 4));
  return real ? own : f32x4.sub(own, f32x4.mul(v128.load(at, 16), v128.load32_splat(tap, 8)));
}

function tappedIm(channel: usize, tap: usize, real: bool): v128 {
  const at = channel + <usize>load<u32>(tap);
  const own = f32x4.mul(v128.load(at, 16), v128.load32_splat(tap, 4));
  return real ? own : f32x4.add(own, f32x4.mul(v128.load(at), v128.load32_splat(tap, 8)));
}

/** Transforms one channel's tapped rows, all but the last two stages. The first are done as the rows are read. */
function firstStages(work: usize, length: usize, twiddles: usize, channel: usize, taps: usize, real: bool): void {
  if (length == 4) {
    for (let at = work, tap = taps; at < work + 128; at += 32, tap += TAP_BYTES) {
      v128.store(at, inline.always(tappedRe(channel, tap, real)));
      v128.store(at, inline.always(tappedIm(channel, tap, real)), 16);
    }
    return;
  }
  if (length == 8) {
    for (let at = work, tap = taps; at < work + 128; at += 32, tap += TAP_BYTES, twiddles += 8) {
      inline.always(
        twoPoints(
          at,
          128,
          twiddles,
          inline.always(tappedRe(channel, tap, real)),
          inline.always(tappedIm(channel, tap, real)),
          inline.always(tappedRe(channel, tap + 4 * TAP_BYTES, real)),
          inline.always(tappedIm(channel, tap + 4 * TAP_BYTES, real)),
        ),
      );
    }
    return;
  }
  const span = length << 3;
  const apart = (length >> 2) * TAP_BYTES;
  for (let at = work, tap = taps, turn: usize = 0; at < work + span; at += 32, tap += TAP_BYTES, turn += 8) {
    inline.always(
      fourPoints(
        at,
        span,
        twiddles,
        turn,
        inline.always(tappedRe(channel, tap, real)),
        inline.always(tappedIm(channel, tap, real)),
        inline.always(tappedRe(channel, tap + apart, real)),
        inline.always(tappedIm(channel, tap + apart, real)),
        inline.always(tappedRe(channel, tap + 2 * apart, real)),
        inline.always(tappedIm(channel, tap + 2 * apart, real)),
        inline.always(tappedRe(channel, tap + 3 * apart, real)),
        inline.always(tappedIm(channel, tap + 3 * apart, real)),
      ),
    );
  }
  if (length > 16) innerStages(work, work + (length << 5), span >> 1, twiddles, 32);
}

/** Adds to a bin the power of each gate, and of its sum with the gate below. `before` is then this quad's. */
function addPower(bin: usize, before: usize, re: v128, im: v128): void {
  const bothRe = f32x4.add(re, v128.shuffle<f32>(v128.load(before), re, 3, 4, 5, 6));
  const bothIm = f32x4.add(im, v128.shuffle<f32>(v128.load(before, 16), im, 3, 4, 5, 6));
  v128.store(before, re);
  v128.store(before, im, 16);
  v128.store(bin, f32x4.add(v128.load(bin), f32x4.add(f32x4.mul(re, re), f32x4.mul(im, im))));
  v128.store(bin, f32x4.add(v128.load(bin, 16), f32x4.add(f32x4.mul(bothRe, bothRe), f32x4.mul(bothIm, bothIm))), 16);
}

/** The last two stages, which need no multiplication, with the power taken at once. */
function lastStages(out: usize, work: usize, length: usize, order: usize, before: usize): void {
  const quarter = length << 3;
  const end = work + 4 * quarter;
  for (let at = work; at < end; at += 128, before += 128, order += 16) {
    const bin = out + <usize>load<u32>(order);
    const sum02Re = f32x4.add(v128.load(at), v128.load(at, 64));
    const sum02Im = f32x4.add(v128.load(at, 16), v128.load(at, 80));
    const gap02Re = f32x4.sub(v128.load(at), v128.load(at, 64));
    const gap02Im = f32x4.sub(v128.load(at, 16), v128.load(at, 80));
    const sum13Re = f32x4.add(v128.load(at, 32), v128.load(at, 96));
    const sum13Im = f32x4.add(v128.load(at, 48), v128.load(at, 112));
    const gap13Re = f32x4.sub(v128.load(at, 32), v128.load(at, 96));
    const gap13Im = f32x4.sub(v128.load(at, 48), v128.load(at, 112));
    inline.always(addPower(bin, before, f32x4.add(sum02Re, sum13Re), f32x4.add(sum02Im, sum13Im)));
    inline.always(addPower(bin + 2 * quarter, before + 32, f32x4.sub(sum02Re, sum13Re), f32x4.sub(sum02Im, sum13Im)));
    inline.always(addPower(bin + quarter, before + 64, f32x4.add(gap02Re, gap13Im), f32x4.sub(gap02Im, gap13Re)));
    inline.always(addPower(bin + 3 * quarter, before + 96, f32x4.sub(gap02Re, gap13Im), f32x4.add(gap02Im, gap13Re)));
  }
}

/**
 * One quad's output power for a window, summed over the channels, as [bin][on the gate, half a gate lower][lane].
 * The first lane's lower half is right only if the last call was for the quad before.
 */
export function filterQuad(out: usize, bank: Bank, window: Window, quad: usize, real: bool): void {
  const length = bank.length;
  const work = bank.work;
  const twiddles = bank.twiddles;
  const order = bank.order;
  const before = bank.before;
  const bytes = length << 5;
  const taps = changetype<usize>(window) + offsetof<Window>();
  for (let at = out; at < out + bytes; at += 32) {
    v128.store(at, f32x4.splat(0));
    v128.store(at, f32x4.splat(0), 16);
  }
  for (let index: usize = 0; index < window.channelCount; index++) {
    const channel = bank.rows + quad * bank.quadBytes + <usize>load<u32>(window.channels + (index << 2));
    if (real) inline.always(firstStages(work, length, twiddles, channel, taps, true));
    else inline.always(firstStages(work, length, twiddles, channel, taps, false));
    inline.always(lastStages(out, work, length, order, before + index * bytes));
  }
  const scale = f32x4.splat(window.betweenGates);
  for (let at = out; at < out + bytes; at += 32) v128.store(at, f32x4.mul(v128.load(at, 16), scale), 16);
}

/**
 * The same for so many quads, with real taps. `peaks` gets [gate][half a gate lower, on the gate]: the largest
 * sum of two neighbouring bins.
 */
export function filterBank(out: usize, peaks: usize, bank: Bank, window: Window, quads: usize): void {
  const bytes = bank.length << 5;
  for (let quad: usize = 0; quad < quads; quad++, out += bytes, peaks += 32) {
    filterQuad(out, bank, window, quad, true);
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

/** One filter's complex output in one quad, as [channel][I, Q][lane]. `taps` are as in a `Window`. */
export function filterChannels(out: usize, quad: usize, channels: i32, taps: usize, length: i32): void {
  const end = taps + TAP_BYTES * <usize>length;
  for (let channel = quad; channel < quad + ((<usize>channels) << 5); channel += 32, out += 32) {
    let re = f32x4.splat(0);
    let im = re;
    for (let tap = taps; tap < end; tap += TAP_BYTES) {
      re = f32x4.add(re, inline.always(tappedRe(channel, tap, false)));
      im = f32x4.add(im, inline.always(tappedIm(channel, tap, false)));
    }
    v128.store(out, re);
    v128.store(out, im, 16);
  }
}

/** From so many planes that lie `stride` values apart to [quad][plane][lane], with quads `quadBytes` apart. */
export function toQuads(out: usize, quadBytes: usize, source: usize, planes: i32, stride: i32, quads: i32): void {
  const step = (<usize>stride) << 2;
  for (let quad = 0; quad < quads; quad++, out += quadBytes, source += 16) {
    const end = out + ((<usize>planes) << 4);
    for (let to = out, from = source; to < end; to += 32, from += 2 * step) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from + step), 16);
    }
  }
}

/**
 * Undoes the whitening of some rows of a quad, and writes them as [lane][row][channel][I, Q], with lanes `laneBytes`
 * apart. `matrix` is lower triangular, as [listener][listener][re, im]. It mixes the listeners of one sender in one
 * row, which make a group.
 */
export function colourQuad(
  out: usize,
  laneBytes: usize,
  rows: usize,
  groups: i32,
  matrix: usize,
  listeners: i32,
): void {
  for (let group = 0; group < groups; group++, rows += (<usize>listeners) << 5) {
    for (let own = 0; own < listeners; own++, out += 8) {
      let re = f32x4.splat(0);
      let im = re;
      const last = rows + ((<usize>own) << 5);
      for (let at = rows, factor = matrix + ((<usize>(own * listeners)) << 3); at <= last; at += 32, factor += 8) {
        const cos = v128.load32_splat(factor);
        const sin = v128.load32_splat(factor, 4);
        re = f32x4.add(re, f32x4.sub(f32x4.mul(cos, v128.load(at)), f32x4.mul(sin, v128.load(at, 16))));
        im = f32x4.add(im, f32x4.add(f32x4.mul(cos, v128.load(at, 16)), f32x4.mul(sin, v128.load(at))));
      }
      const low = v128.shuffle<f32>(re, im, 0, 4, 1, 5);
      const high = v128.shuffle<f32>(re, im, 2, 6, 3, 7);
      v128.store64_lane(out, low, 0);
      v128.store64_lane(out + laneBytes, low, 1);
      v128.store64_lane(out + 2 * laneBytes, high, 0);
      v128.store64_lane(out + 3 * laneBytes, high, 1);
    }
  }
}

/**
 * Runs a filter with one complex pole along so many rows of a quad, for each channel. `state` is [channel][I, Q][lane],
 * and `pole` is I, Q. Each row has a weight.
 */
export function followQuad(state: usize, rows: usize, weights: usize, count: i32, channels: i32, pole: usize): void {
  const cos = v128.load32_splat(pole);
  const sin = v128.load32_splat(pole, 4);
  const end = state + ((<usize>channels) << 5);
  for (const last = weights + ((<usize>count) << 2); weights < last; weights += 4) {
    const weight = v128.load32_splat(weights);
    for (let at = state; at < end; at += 32, rows += 32) {
      const re = v128.load(at);
      const im = v128.load(at, 16);
      v128.store(at, f32x4.add(f32x4.sub(f32x4.mul(re, cos), f32x4.mul(im, sin)), f32x4.mul(weight, v128.load(rows))));
      v128.store(
        at,
        f32x4.add(f32x4.add(f32x4.mul(re, sin), f32x4.mul(im, cos)), f32x4.mul(weight, v128.load(rows, 16))),
        16,
      );
    }
  }
}
