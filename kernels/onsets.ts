// AssemblyScript. Looks in the filter bank's outputs for peaks that were not there a window earlier. The odd Doppler
// bins are worked out here, quad by quad, as they are asked for.
import { Bank, Window, filterQuad } from './bank';
import { TAP_BYTES } from './ring';

/** Values of `Window.oddKnown`. Half a gate below a quad's first lane takes the quad before too, so it comes last. */
const OWN_GATES: u8 = 1;
const ALL: u8 = 2;

@unmanaged
class Limits {
  /** What an output must pass, and what two neighbouring even bins must pass together for the odd one to be asked for. */
  threshold!: f32;
  level!: f32;
  /** The mean output of noise, and the most that an onset's bin held over that earlier, as a share of what it does now. */
  noise!: f32;
  earlierShare!: f32;
}

function filterOdd(bank: Bank, window: Window, quad: usize, wanted: u8): void {
  const same = bank.oddWindow == changetype<usize>(window);
  for (let n: usize = 0, at: usize = 0; !same && n < bank.length; n++, at += TAP_BYTES) {
    const factor = load<f32>(window.taps + at, 4);
    store<u32>(bank.turned + at, load<u32>(window.taps + at));
    store<f32>(bank.turned + at, factor * load<f32>(bank.turns + (n << 3)), 4);
    store<f32>(bank.turned + at, factor * load<f32>(bank.turns + (n << 3), 4), 8);
  }
  const follows = same && bank.oddQuad + 1 == quad;
  if (wanted == ALL && !follows) filterQuad(bank.spare, bank, bank.turned, quad - 1, false);
  filterQuad(window.odd + quad * (bank.length << 5), bank, bank.turned, quad, false);
  store<u8>(window.oddKnown + quad, follows ? ALL : wanted);
  bank.oddWindow = changetype<usize>(window);
  bank.oddQuad = quad;
}

/** Where a half gate's first bin lies in a window's output, in bytes. */
function placeOf(bank: Bank, halfGate: i32): usize {
  const lane = <usize>(bank.firstLane + ((halfGate + 1) >> 1));
  return (lane >> 2) * (bank.length << 5) + (((<usize>halfGate) & 1) << 4) + ((lane & 3) << 2);
}

/** One output of a window. Bins wrap around; past the gates there is nothing. */
export function bankOutput(bank: Bank, window: Window, halfGate: i32, bin: i32): f32 {
  if (halfGate < 0 || halfGate >= bank.halfGates) return 0;
  const at = inline.always(placeOf(bank, halfGate)) + (((<usize>(bin >> 1)) & (bank.length - 1)) << 5);
  if ((bin & 1) == 0) return load<f32>(window.even + at);
  const quad = <usize>((bank.firstLane + ((halfGate + 1) >> 1)) >> 2);
  const wanted = (at & 31) == 16 ? ALL : OWN_GATES;
  if (load<u8>(window.oddKnown + quad) < wanted) filterOdd(bank, window, quad, wanted);
  return load<f32>(window.odd + at);
}

/** Whether an output is a peak in range and Doppler, and its bin and those beside it were under a limit earlier. */
function isOnset(bank: Bank, now: Window, earlier: Window, halfGate: i32, bin: i32, output: f32, limit: f32): bool {
  // The even bins are known already, so they are asked first.
  for (let parity = 0; parity < 2; parity++) {
    for (let near = bin - 1; near <= bin + 1; near++) {
      if ((near & 1) != parity) continue;
      if (bankOutput(bank, earlier, halfGate, near) > limit) return false;
      if (near != bin) {
        if (bankOutput(bank, now, halfGate, near) > output) return false;
      } else if (bankOutput(bank, now, halfGate - 1, bin) > output) return false;
      else if (bankOutput(bank, now, halfGate + 1, bin) > output) return false;
    }
  }
  return true;
}

/** The lanes of a mask as bits, in the order of their half gates: a gate's lower half comes before it. */
function bitsOf(mask: v128, lower: bool): i32 {
  return i16x8.bitmask(mask) & (lower ? 0x55 : 0xaa);
}

/** For each even bin of a quad, marks the half gates in which the odd bin after it may hold an onset. Returns all marks. */
function screenOddBins(marks: usize, even: usize, past: usize, bytes: usize, level: v128): i32 {
  let all = 0;
  for (let at: usize = 0; at < bytes; at += 32, marks += 2) {
    let bits = 0;
    for (let half: usize = 0; half < 32; half += 16) {
      const next = ((at + 32) & (bytes - 1)) + half;
      const both = f32x4.add(v128.load(even + at + half), v128.load(even + next));
      // The tail of an echo is passed over, since its bins have fallen.
      const least = f32x4.pmax(level, f32x4.add(v128.load(past + at + half), v128.load(past + next)));
      bits |= inline.always(bitsOf(f32x4.gt(both, least), half != 0));
    }
    store<u8>(marks, bits, 1);
    all |= bits;
  }
  return all;
}

/** Leaves, for each bin of a quad, the marks of those half gates that pass the tests of `isOnset` on the even bins. */
function screenBins(marks: usize, even: usize, odd: usize, past: usize, bytes: usize, limits: Limits): i32 {
  const threshold = f32x4.splat(limits.threshold);
  const noise = f32x4.splat(limits.noise);
  const share = f32x4.splat(limits.earlierShare);
  let all = 0;
  for (let at: usize = 0; at < bytes; at += 32, marks += 2) {
    let evenBits = 0;
    let oddBits = 0;
    for (let half: usize = 0; half < 32; half += 16) {
      const next = ((at + 32) & (bytes - 1)) + half;
      const own = v128.load(even + at + half);
      const before = v128.load(past + at + half);
      const hasRisen = f32x4.le(before, f32x4.add(noise, f32x4.mul(f32x4.sub(own, noise), share)));
      evenBits |= inline.always(bitsOf(v128.and(f32x4.gt(own, threshold), hasRisen), half != 0));
      const between = v128.load(odd + at + half);
      const limit = f32x4.add(noise, f32x4.mul(f32x4.sub(between, noise), share));
      const peaks = v128.and(f32x4.gt(between, threshold), f32x4.ge(between, f32x4.pmax(own, v128.load(even + next))));
      const rose = f32x4.le(f32x4.pmax(before, v128.load(past + next)), limit);
      oddBits |= inline.always(bitsOf(v128.and(peaks, rose), half != 0));
    }
    oddBits &= load<u8>(marks, 1);
    store<u8>(marks, evenBits);
    store<u8>(marks, oddBits, 1);
    all |= evenBits | oddBits;
  }
  return all;
}

/** Lists the onsets of the newest window as floats, [onset][half gate, bin, output], and returns how many there are. */
export function listOnsets(out: usize, bank: Bank, now: Window, earlier: Window, limits: Limits): i32 {
  const level = f32x4.splat(limits.level);
  const bytes = bank.length << 5;
  const marks = bank.marks;
  let count = 0;
  for (let quad: usize = 0, at: usize = 0; quad < bank.quads; quad++, at += bytes) {
    let loud = i32x4.bitmask(f32x4.gt(v128.load(bank.peaks + (quad << 5)), level));
    loud |= i32x4.bitmask(f32x4.gt(v128.load(bank.peaks + (quad << 5), 16), level)) << 4;
    const first = 8 * <i32>quad - 2 * bank.firstLane - 1;
    loud &= (0xff << max(-first, 0)) & ((1 << min(bank.halfGates - first, 8)) - 1);
    if (loud == 0) continue;
    const rising = loud & screenOddBins(marks, now.even + at, earlier.even + at, bytes, level);
    const wanted = rising & 1 ? ALL : OWN_GATES;
    if (rising != 0 && load<u8>(now.oddKnown + quad) < wanted) filterOdd(bank, now, quad, wanted);
    loud &= screenBins(marks, now.even + at, now.odd + at, earlier.even + at, bytes, limits);
    for (; loud != 0; loud &= loud - 1) {
      const halfGate = first + ctz(loud);
      for (let bin = 0; bin < 2 * <i32>bank.length; bin++) {
        if (((<i32>load<u8>(marks + <usize>bin)) & loud & -loud) == 0) continue;
        const output = bankOutput(bank, now, halfGate, bin);
        const limit = limits.noise + (output - limits.noise) * limits.earlierShare;
        if (!isOnset(bank, now, earlier, halfGate, bin, output, limit)) continue;
        store<f32>(out, <f32>halfGate);
        store<f32>(out, <f32>bin, 4);
        store<f32>(out, output, 8);
        out += 12;
        count++;
      }
    }
  }
  return count;
}
