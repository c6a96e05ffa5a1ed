import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Winds } from '../../client/api.js';
import { WindSolver } from '../../winds/winds.js';
import type { Wind } from '../../radar/wind.js';
import { InputError } from '../../radar/errors.js';
import { formatTime } from '../../radar/time.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Selection } from '../../store/echo-pages.js';
import type { WindSource } from '../../transport/http/wind-routes.js';
import { toSelection } from './selection.js';

/** A month of hours. */
const MAX_STEPS = 744;
/** One step is solved in one piece. This is several hours of a hundred links. */
const MAX_ECHOES_PER_STEP = 200_000;
const ECHOES_PER_TURN = 500;
const DAY_US = 86_400e6;

/** Winds from the archive. A dashboard asks for the same day again and again, so steps that have not changed are kept. */
class WindAnswers {
  private readonly solved = new Map<string, { echoes: number; newest: number; winds: Wind[] }>();

  constructor(private readonly source: { readonly archive: ArchiveReader }) {}

  private get archive(): ArchiveReader {
    return this.source.archive;
  }

  async winds(selection: Selection, stepS: number, heightStepM: number, signal: AbortSignal): Promise<Winds> {
    const stepUs = stepS * 1e6;
    const toUs = selection.toUs ?? (this.archive.presentUs() ?? Date.now() * 1000) + 1;
    const end = Math.ceil(toUs / stepUs);
    const defaultFirst = end - Math.min(MAX_STEPS, Math.ceil(DAY_US / stepUs));
    const first = selection.fromUs === undefined ? defaultFirst : Math.min(end, Math.floor(selection.fromUs / stepUs));
    if (end - first > MAX_STEPS) {
      throw new InputError(`the period may have ${MAX_STEPS} steps at most; "specular winds" has no limit`);
    }
    const steps: Selection[] = [];
    // A step that is too full is refused before the long work on the others.
    for (let index = first; index < end; index++) {
      const step: Selection = { ...selection, fromUs: index * stepUs, toUs: (index + 1) * stepUs, outcome: 'accepted' };
      if (this.archive.tally(step).echoes > MAX_ECHOES_PER_STEP) {
        throw new InputError(`a step may hold ${MAX_ECHOES_PER_STEP} echoes at most; choose a shorter one`);
      }
      steps.push(step);
      await nextTurn(undefined, { signal });
    }
    const winds: Wind[] = [];
    for (const step of steps) {
      winds.push(...(await this.solve(step, stepS, heightStepM, signal)));
      await nextTurn(undefined, { signal });
    }
    return { from: formatTime(first * stepUs), to: formatTime(end * stepUs), stepS, heightStepM, winds };
  }

  private async solve(step: Selection, stepS: number, heightStepM: number, signal: AbortSignal): Promise<Wind[]> {
    const { echoes, newest } = this.archive.tally(step);
    if (echoes === 0) return [];
    const key = JSON.stringify([step.station, step.link, step.fromUs, stepS, heightStepM]);
    const known = this.solved.get(key);
    if (known?.echoes === echoes && known.newest === newest) return known.winds;

    const solver = new WindSolver({ stepS, heightStepM });
    let read = 0;
    for (const echo of this.archive.echoes(step)) {
      solver.add(echo);
      if (++read % ECHOES_PER_TURN === 0) await nextTurn(undefined, { signal });
    }
    const winds = [...solver.winds()];
    this.solved.set(key, { echoes, newest, winds });
    if (this.solved.size > MAX_STEPS) this.solved.delete(this.solved.keys().next().value!);
    return winds;
  }
}

export function windSource(source: { readonly archive: ArchiveReader }): WindSource {
  const answers = new WindAnswers(source);
  return { winds: (query, signal) => answers.winds(toSelection(query), query.stepS, query.heightStepM, signal) };
}
