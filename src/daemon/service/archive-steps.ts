import { InputError } from '../../radar/errors.js';
import { SAME_METEOR_US } from '../../radar/same-meteor.js';
import { DAY_US } from '../../radar/time.js';
import type { Centre } from '../../radar/wind.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Selection } from '../../store/echo-pages.js';
import { Binner, type BinSizes, type Step } from '../../winds/bins.js';
import { CentreFinder } from '../../winds/centre.js';
import { recordOf } from '../../winds/projection.js';
import type { Work } from '../../winds/robust-fit.js';

/** One step is held in memory. This is several hours of a hundred links. */
const MAX_ECHOES_PER_STEP = 200_000;
/** The centre is found from the first echoes of a few days, so that it stays put while new echoes arrive. */
const CENTRE_SAMPLE = { days: 4, echoes: 400 };

/** A step that holds echoes, and a word that changes if they do. */
export interface StepVersion {
  startUs: number;
  version: string;
}

/** The accepted echoes of a station or a link in an archive, one step of time after the other. */
export class ArchiveSteps {
  /** The same for all requests that bin the same echoes alike. */
  readonly key: string;
  private readonly filter: Selection;
  private readonly stepUs: number;

  /** The archive is asked for at each use, since a damaged one is replaced. */
  constructor(
    private readonly source: { readonly archive: ArchiveReader },
    { station, link }: Selection,
    private readonly sizes: BinSizes,
  ) {
    this.filter = { station, link, outcome: 'accepted' };
    this.stepUs = sizes.stepS * 1e6;
    this.key = JSON.stringify([station, link, sizes.stepS, sizes.heightStepM]);
  }

  /** A step that is too full is refused here, before the long work on the others. */
  *versions(fromUs: number, toUs: number): Work<StepVersion[]> {
    const [steps, identity]: [StepVersion[], string] = [[], this.source.archive.identity()];
    for (let startUs = fromUs; startUs < toUs; startUs += this.stepUs) {
      const { echoes, newest } = this.source.archive.tally(this.selection(startUs));
      if (echoes > MAX_ECHOES_PER_STEP) {
        throw new InputError(`a step may hold ${MAX_ECHOES_PER_STEP} echoes at most; choose a shorter one`);
      }
      if (echoes > 0) steps.push({ startUs, version: `${identity} ${echoes} ${newest}` });
      yield;
    }
    return steps;
  }

  *read(startUs: number): Work<Step> {
    const { archive } = this.source;
    const [binner, radars] = [new Binner(this.sizes), archive.radars()];
    for (const echo of archive.echoes(this.selection(startUs))) {
      const record = recordOf(echo, radars);
      if (record) binner.add(record);
      yield;
    }
    const step = binner.end();
    return step?.startUs === startUs ? step : { startUs, bins: [] };
  }

  /** The middle of the links that were at work in a period. */
  *centre(fromUs: number, toUs: number): Work<Centre | undefined> {
    const { archive } = this.source;
    const [finder, radars] = [new CentreFinder(), archive.radars()];
    const firstUs = Math.floor(fromUs / DAY_US) * DAY_US;
    const strideUs = DAY_US * Math.ceil((toUs - firstUs) / DAY_US / CENTRE_SAMPLE.days);
    for (let dayUs = firstUs; dayUs < toUs; dayUs += strideUs) {
      let count = 0;
      for (const echo of archive.echoes({ ...this.filter, fromUs: dayUs, toUs })) {
        const record = recordOf(echo, radars);
        if (record) finder.add(record.projection);
        if (++count === CENTRE_SAMPLE.echoes) break;
        yield;
      }
    }
    return finder.centre();
  }

  /** It starts a little early, since a step's first records may repeat a meteor of the step before. */
  private selection(startUs: number): Selection {
    return { ...this.filter, fromUs: startUs - 2 * SAME_METEOR_US, toUs: startUs + this.stepUs };
  }
}
