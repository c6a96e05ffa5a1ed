import type { Echo } from '../radar/echo.js';
import type { Radar } from '../radar/station.js';
import type { Centre } from '../radar/wind.js';
import { Binner, type BinSizes, type Step } from './bins.js';
import { CentreFinder } from './centre.js';
import { hasBraggVector, recordOf } from './projection.js';
import { TimeOrder, type Scratch } from './time-order.js';

/** Takes echoes of any links in any order, and hands them out in bins, one step of time after the other. */
export class GatheredEchoes {
  readonly counts = {
    /** Those that say something of the wind, repeats included, and those of them that named no Bragg vector. */
    usable: 0,
    byAngles: 0,
    /** The accepted ones that lack a height, a direction or a velocity. */
    unusable: 0,
    /** Those that were already rejected as repeats by the reader of their file. */
    rejectedRepeats: 0,
    /** How many have been put into bins so far, and at the end how many of them repeated an earlier one. */
    binned: 0,
    repeats: 0,
  };
  private readonly order: TimeOrder;
  private readonly finder = new CentreFinder();

  /** With scratch space, the memory does not grow with the number of echoes. */
  constructor(scratch?: Scratch) {
    this.order = new TimeOrder(scratch);
  }

  static of(echoes: Iterable<Echo>): GatheredEchoes {
    const gathered = new GatheredEchoes();
    for (const echo of echoes) gathered.add(echo);
    return gathered;
  }

  add(echo: Echo, radars?: readonly Radar[]): void {
    if (echo.reason === 'repeat') this.counts.rejectedRepeats++;
    if (!echo.accepted) return;
    const record = recordOf(echo, radars);
    this.counts[record ? 'usable' : 'unusable']++;
    if (!record) return;
    if (!hasBraggVector(echo)) this.counts.byAngles++;
    this.order.add(record);
    this.finder.add(record.projection);
  }

  /** The middle of the links. */
  centre(): Centre | undefined {
    return this.finder.centre();
  }

  /** How many echoes lie too far from those links to be in the same wind. */
  elsewhere(): number {
    return this.finder.elsewhere();
  }

  *steps(sizes: BinSizes): Generator<Step> {
    const binner = new Binner(sizes);
    for (const record of this.order.records()) {
      const step = binner.add(record);
      this.counts.binned++;
      if (step) yield step;
    }
    const last = binner.end();
    this.counts.repeats = binner.repeats;
    if (last) yield last;
  }
}
