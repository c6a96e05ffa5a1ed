import type { EchoDetail } from '../../client/api.js';
import { InputError } from '../../radar/errors.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Position } from '../../store/echo-pages.js';
import type { Journal } from '../../store/journal.js';
import type { Answers } from '../../transport/http/routes.js';
import { echoDownload, sampleDownload } from './downloads.js';
import { pastSource } from './past-answers.js';
import { toSelection } from './selection.js';
import { windSource } from './wind-answers.js';

const ECHOES_PER_PIECE = 25;

function fromCursor(cursor: string | undefined): Position | undefined {
  if (cursor === undefined) return undefined;
  const [, timeUs, sequence] = /^(-?\d{1,18})_(\d{1,16})$/.exec(cursor) ?? [];
  if (!sequence) throw new InputError('cursor must be the nextCursor of an earlier page');
  return { timeUs: Number(timeUs), sequence: Number(sequence) };
}

/** Read as it is sent. Whole pages, megabytes each, would pile up as garbage and swell the daemon by tens of megabytes. */
function* pageText(archive: ArchiveReader, sequences: number[], otherFields: string): Generator<string> {
  yield '{"echoes":[';
  for (let first = 0, separator = ''; first < sequences.length; first += ECHOES_PER_PIECE) {
    const records = archive.records(sequences.slice(first, first + ECHOES_PER_PIECE));
    if (records.length === 0) continue;
    yield separator + records.join();
    separator = ',';
  }
  yield `],${otherFields}}`;
}

async function detail(archive: ArchiveReader, id: string): Promise<EchoDetail | undefined> {
  const stored = archive.detail(id);
  if (!stored) return undefined;
  const { cut, ...rest } = stored;
  if (!cut || !rest.provenance) return rest;
  // Fits run in other threads, so this one loads their code only if somebody looks at an echo.
  const { Identifier } = await import('../../fit/identifier.js');
  return {
    ...rest,
    cut: { ...cut, voltages: [...cut.voltages], weights: [...cut.weights] },
    explanation: new Identifier(rest.provenance.radar, rest.provenance.settings).explain(cut),
  };
}

/** The API's answers, from an archive. */
export function archiveAnswers(journal: Journal): Answers {
  return {
    echoes({ order, limit, cursor, ...query }) {
      const { archive } = journal;
      const { sequences, next } = archive.locate({ ...toSelection(query), order, limit, beyond: fromCursor(cursor) });
      const more = next ? `,"nextCursor":"${next.timeUs}_${next.sequence}"` : '';
      // Echoes that wait for the disk are on no page yet, so a subscriber has to go on from before them.
      const sequence = journal.problem ? archive.mark('newest') : journal.sequence;
      return pageText(archive, sequences, `"sequence":${sequence}${more}`);
    },
    detail: (id) => detail(journal.archive, id),
    samples(id) {
      const cut = journal.archive.detail(id)?.cut;
      return cut && sampleDownload(cut);
    },
    counts: (query) => journal.archive.counts(toSelection(query), query.stepS),
    ...windSource(journal),
    ...pastSource(journal),
    export: (query, signal) => echoDownload(journal.archive, toSelection(query), query.format, signal),
  };
}
