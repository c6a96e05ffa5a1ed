import type { LinkGeometry } from '../radar/geometry.js';
import { wavelengthM, type Radar } from '../radar/station.js';
import { RAD_PER_DEG, type Vector } from '../radar/wgs84.js';
import { polar, times, type Complex } from './complex.js';
import type { Random } from './random.js';

/** `Scene.couplingDb` is that of antennas this many wavelengths apart. */
const COUPLING_WAVELENGTHS = 2;
/** Nearer than this, in wavelengths, coupling no longer grows as one over the distance. */
const NEAR_FIELD_WAVELENGTHS = 0.5;

/** [to][from]: each antenna sends on a part of what it catches, as a spherical wave. */
function couplingOf({ receiver: { antennas }, link }: Radar, couplingDb: number): Complex[][] {
  return antennas.map((to, row) =>
    antennas.map((from, column): Complex => {
      if (row === column) return [1, 0];
      const apart = Math.hypot(to.eastM - from.eastM, to.northM - from.northM, to.upM - from.upM) / wavelengthM(link);
      const size = (10 ** (couplingDb / 20) * COUPLING_WAVELENGTHS) / Math.max(apart, NEAR_FIELD_WAVELENGTHS);
      // The phase offsets are those of the cables, which come after the coupling.
      return polar(size, (to.phaseOffsetDeg - from.phaseOffsetDeg) * RAD_PER_DEG - 2 * Math.PI * apart);
    }),
  );
}

/** The receiver's antennas. */
export class Listeners {
  private readonly coupling: Complex[][] | undefined;
  private readonly words: (string | undefined)[];

  constructor(
    private readonly radar: Radar,
    private readonly geometry: LinkGeometry,
    couplingDb: number | undefined,
  ) {
    this.coupling = couplingDb === undefined ? undefined : couplingOf(radar, couplingDb);
    this.words = [...new Set(radar.receiver.antennas.map(({ polarization }) => polarization))];
  }

  /**
   * What each antenna gets of a wave in a random state of polarisation, with a mean power of 1 over the polarisations.
   * Where all antennas are alike it is 1, and no random number is used.
   */
  drawPolarization(random: Random): Complex[] {
    const { antennas } = this.radar.receiver;
    if (this.words.length === 1) return antennas.map(() => [1, 0]);
    const powers = this.words.map(() => random.exponential());
    const mean = powers.reduce((sum, power) => sum + power) / powers.length;
    const parts = powers.map((power) => polar(Math.sqrt(power / mean), random.angleRad()));
    return antennas.map(({ polarization }) => parts[this.words.indexOf(polarization)]);
  }

  /** A plane wave's phasor at each channel. */
  steering(direction: Vector, polarization: Complex[]): Complex[] {
    const alone = polarization.map((part, at) => times(part, polar(1, this.geometry.phaseRad(at, direction))));
    const coupled = this.coupling?.map((row) =>
      row.map((share, from) => times(share, alone[from])).reduce((a, b) => [a[0] + b[0], a[1] + b[1]]),
    );
    return coupled ?? alone;
  }
}
