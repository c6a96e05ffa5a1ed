// Which binary code an echo carries along the gates, before any decoding.
import { RangeResponse } from '../../dsp/decode/range-response.js';

/** Binary chips for each turn of a cycle, and the gates in one chip. */
export interface PulseCode {
  turns: number[][];
  samplesPerChip: number;
}

/** An echo's real amplitude in some gates, for each turn of a cycle, and its energy beyond the noise. */
export interface EchoShape {
  turns: Float64Array[];
  energy: number;
}

/** Cited from Barker (1953): all his codes but for their reversals. */
const BARKER = ['+-', '++-', '++-+', '+++-', '+++-+', '+++--+-', '+++---+--+-', '+++++--++-+-+'].map((signs) =>
  [...signs].map((sign) => (sign === '+' ? 1 : -1)),
);
/** Limit: the gates in a chip that are tried besides the configured number. */
const SAMPLES_PER_CHIP = [1, 2, 3, 4];
/** Derived: between two unlike chips a sample may be anything down to 0, and within a chip it is over this share of the peak. */
const PLAIN_CHIP = 0.4;
/** Limit: how a receiver may spread one gate over five, for three filters and four places between two gates. */
const SPREADS = [0, 0.5, 0.9].flatMap((filterGates) =>
  [-0.25, 0, 0.25, 0.5].map((late) =>
    [-2, -1, 0, 1, 2].map((gate) => new RangeResponse(filterGates, [1]).at(gate - late)),
  ),
);

/** The share of an echo's energy that a code explains, at the best delay and with the best filter. */
export function explainedShare(shape: EchoShape, { turns, samplesPerChip }: PulseCode): number {
  const gates = shape.turns[0].length;
  const length = turns[0].length * samplesPerChip;
  const width = SPREADS[0].length;
  const correlations = new Float64Array(gates + length + width);
  const overlaps = new Float64Array(width);
  shape.turns.forEach((samples, turn) => {
    const chips = turns[turn % turns.length];
    for (let tap = 0; tap < length; tap++) {
      const chip = chips[Math.floor(tap / samplesPerChip)];
      for (let gate = 0; gate < gates; gate++) correlations[gate - tap + length] += chip * samples[gate];
      for (let lag = 0; lag < width && tap + lag < length; lag++) {
        overlaps[lag] += chip * chips[Math.floor((tap + lag) / samplesPerChip)];
      }
    }
  });
  let best = 0;
  for (const spread of SPREADS) {
    let size = 0;
    for (let i = 0; i < width; i++)
      for (let j = 0; j < width; j++) size += spread[i] * spread[j] * overlaps[Math.abs(i - j)];
    for (let delay = 0; delay + width <= correlations.length; delay++) {
      let sum = 0;
      for (let i = 0; i < width; i++) sum += spread[i] * correlations[delay + i];
      best = Math.max(best, (sum * sum) / size);
    }
  }
  return best / shape.energy;
}

/** The codes that an echo might carry: none, the usual ones, the configured one reversed, and what its signs spell. */
export function rivalCodes(shape: EchoShape, configured: PulseCode): PulseCode[] {
  const usual = [[[1]], configured.turns, ...BARKER.map((chips) => [chips])];
  const reversed = usual.map((turns) => turns.map((chips) => chips.toReversed()));
  return [...new Set([configured.samplesPerChip, ...SAMPLES_PER_CHIP])].flatMap((samplesPerChip) =>
    [...usual, ...reversed, ...spelt(shape, samplesPerChip)].map((turns) => ({
      turns: plainest(turns),
      samplesPerChip,
    })),
  );
}

/** The signs of the chips, for each way in which they might lie on the echo's gates. */
function spelt({ turns }: EchoShape, samplesPerChip: number): number[][][] {
  const sizes = turns[0].map((_, gate) => Math.max(...turns.map((samples) => Math.abs(samples[gate]))));
  const plain = PLAIN_CHIP * Math.max(...sizes);
  const [first, last] = [sizes.findIndex((size) => size > plain), sizes.findLastIndex((size) => size > plain)];
  const spell = (samples: Float64Array, start: number, count: number): number[] => {
    const chips: number[] = [];
    for (let from = start; chips.length < count; from += samplesPerChip) {
      const mean =
        samples.subarray(Math.max(from, 0), from + samplesPerChip).reduce((sum, value) => sum + value, 0) /
        samplesPerChip;
      // A sample near 0 lies between this chip and an unlike one before it.
      chips.push(Math.abs(mean) > plain / 2 || chips.length === 0 ? Math.sign(mean) || 1 : -chips[chips.length - 1]);
    }
    return chips;
  };
  return [first - 1, first, first + 1].flatMap((start) => {
    const count = Math.round((last + 1 - start) / samplesPerChip);
    return [count - 1, count, count + 1]
      .filter((each) => each > 0)
      .map((each) => turns.map((samples) => spell(samples, start, each)));
  });
}

/** The same code with a first chip of +1, and as one turn if all are alike. */
function plainest(turns: number[][]): number[][] {
  const signed = turns.map((chips) => chips.map((chip) => chip * turns[0][0]));
  return signed.every((chips) => chips.join() === signed[0].join()) ? [signed[0]] : signed;
}
