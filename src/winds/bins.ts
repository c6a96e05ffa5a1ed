import { RepeatFilter } from '../radar/same-meteor.js';
import { PROJECTION_NUMBERS, pack, unpack, type MeteorRecord, type Projection } from './projection.js';

/** Bins start at whole multiples of these, counted from 1970 and from the ellipsoid. */
export interface BinSizes {
  stepS: number;
  heightStepM: number;
}

/** The echoes of one step of time and one of height. */
export class Bin {
  private readonly numbers: number[] = [];

  /** `heightM` is the bin's middle. */
  constructor(readonly heightM: number) {}

  add(projection: Projection): void {
    this.numbers.push(...pack(projection));
  }

  get echoes(): number {
    return this.numbers.length / PROJECTION_NUMBERS;
  }

  projections(): Projection[] {
    return Array.from({ length: this.echoes }, (_, row) => unpack(this.numbers, row * PROJECTION_NUMBERS));
  }
}

/** The bins of one step of time that hold an echo, from the lowest up. */
export interface Step {
  startUs: number;
  bins: Bin[];
}

/** Of records of one moment, the most precise comes first and so is kept, whichever file was read first. */
function byPrecision({ projection: a }: MeteorRecord, { projection: b }: MeteorRecord): number {
  return a.errorMps - b.errorMps || a.heightM - b.heightM || a.velocityMps - b.velocityMps || a.east - b.east;
}

/** Gathers records, which must come in the order of time, into bins. Each meteor counts once on each link. */
export class Binner {
  /** The records that were left out, because they repeat an earlier one. */
  repeats = 0;
  private readonly filter = new RepeatFilter();
  private moment: MeteorRecord[] = [];
  private step = NaN;
  private bins = new Map<number, Bin>();

  constructor(private readonly sizes: BinSizes) {}

  /** Returns the step before, if this record is the first of a new one. */
  add(record: MeteorRecord): Step | undefined {
    const { timeUs } = record.projection;
    if (timeUs !== this.moment.at(0)?.projection.timeUs) this.placeMoment();
    const step = Math.floor(timeUs / (this.sizes.stepS * 1e6));
    const ended = step === this.step ? undefined : this.end();
    this.step = step;
    this.moment.push(record);
    return ended;
  }

  /** Ends the present step, and returns it if it holds an echo. */
  end(): Step | undefined {
    this.placeMoment();
    if (this.bins.size === 0) return undefined;
    const bins = [...this.bins.values()].sort((a, b) => a.heightM - b.heightM);
    this.bins = new Map();
    return { startUs: this.step * this.sizes.stepS * 1e6, bins };
  }

  private placeMoment(): void {
    for (const { projection, sighting } of this.moment.sort(byPrecision)) {
      if (this.filter.isRepeat(sighting)) {
        this.repeats++;
        continue;
      }
      const level = Math.floor(projection.heightM / this.sizes.heightStepM);
      if (!this.bins.has(level)) this.bins.set(level, new Bin((level + 0.5) * this.sizes.heightStepM));
      this.bins.get(level)!.add(projection);
    }
    this.moment = [];
  }
}
