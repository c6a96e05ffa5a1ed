import type { GateRings } from '../gate-rings.js';

const PROBES = 64;
/** The probes leap over the gates, so that a part of a block does not see the transmitted pulse alone. */
const GATE_STRIDE = 25;
/** Echoes never keep this share of all gates at the converter's limits. */
const SATURATED_SHARE = 0.25;

/** Sets each listener's place in `saturated` to 1 or 0, from some of the received pulses. A gap leaves it as it was. */
export function findSaturation(
  rings: GateRings,
  gates: number,
  firstPulse: number,
  pulses: number,
  saturated: Uint8Array,
): void {
  const planes = 2 * saturated.length;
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
