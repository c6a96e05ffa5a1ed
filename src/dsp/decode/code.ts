/** The matched filter of a code, scaled so that decoding leaves the power of white noise as it is. */
export function decodingTaps(code: readonly number[]): number[] {
  const length = Math.sqrt(code.reduce((sum, chip) => sum + chip * chip, 0));
  return code.map((chip) => chip / length);
}

/** What decoding makes of a point target at 0, 1, 2, ... gates from it, as a share of its peak. */
export function codeResponse(code: readonly number[]): number[] {
  const taps = decodingTaps(code);
  return taps.map((_, lag) => taps.reduce((sum, tap, k) => sum + tap * (taps[k + lag] ?? 0), 0));
}

/** Derived: decoded samples keep the sidelobes of their unknown code. This covers Barker codes of 7 to 13 chips. */
const UNKNOWN_CODE: Sidelobes = { reachGates: 16, highest: 1 / 7 };

export interface Sidelobes {
  /** From a target's own gate. */
  reachGates: number;
  /** As a share of the target's amplitude. */
  highest: number;
}

export function sidelobesOf(code: readonly number[]): Sidelobes {
  if (code.length === 1) return UNKNOWN_CODE;
  return { reachGates: code.length, highest: Math.max(...codeResponse(code).slice(1).map(Math.abs)) };
}
