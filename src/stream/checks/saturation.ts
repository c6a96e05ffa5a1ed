import type { GateRings } from '../gate-rings.js';

const PROBES = 64;
/** The probes leap over the gates, so that a part of a block does not see the transmitted pulse alone. */
const GATE_STRIDE = 25;
/** Echoes never keep this share of all gates at the converter's limits. */
const SATURATED_SHARE = 0.25;
/** Whatever lasts for that share of a block shows in one of so many pulses that are spread over it. */
const SAMPLED_PULSES = 5;

/** Most blocks are settled at once: in no sampled pulse do all listeners together have half of what one may have. */
function isPlainlyUnclipped(rings: GateRings, gates: number, firstPulse: number, pulses: number): boolean {
  if (!rings.isWhole(firstPulse, pulses)) return false;
  for (let sample = 0; sample < SAMPLED_PULSES; sample++) {
    const pulse = firstPulse + Math.floor(((sample + 0.5) * pulses) / SAMPLED_PULSES);
    if (rings.clippedValues(pulse) >= (SATURATED_SHARE * gates) / 2) return false;
  }
  return true;
}

/** Sets each listener's place in `saturated` to 1 or 0, from some of the received pulses. A gap leaves it as it was. */
export function findSaturation(
  rings: GateRings,
  gates: number,
  firstPulse: number,
  pulses: number,
  saturated: Uint8Array,
): void {
  const planes = 2 * saturated.length;
  if (isPlainlyUnclipped(rings, gates, firstPulse, pulses)) return void saturated.fill(0);
  for (let listener = 0; listener < saturated.length; listener++) {
    let probed = 0;
    let clipped = 0;
    for (let probe = 0; probe < PROBES; probe++) {
      const pulse = firstPulse + Math.floor((probe * pulses) / PROBES);
      if (!rings.has(pulse)) continue;
      if (
        rings.isClipped(
          rings.offset(pulse) + Math.floor((((probe * GATE_STRIDE) % PROBES) * gates) / PROBES) * planes + 2 * listener,
        )
      )
        clipped++;
      probed++;
    }
    if (4 * probed >= PROBES) saturated[listener] = clipped > SATURATED_SHARE * probed ? 1 : 0;
  }
}
