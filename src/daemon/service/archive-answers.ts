import type { EchoDetail, EchoSelection } from '../../client/api.js';
import { InputError } from '../../radar/errors.js';
import { parseTime } from '../../radar/time.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Position, Selection } from '../../store/echo-pages.js';
import type { Journal } from '../../store/journal.js';
import type { Answers } from '../../transport/http/routes.js';
import { echoDownload, sampleDownload } from './downloads.js';
import { WindAnswers } from './wind-answers.js';

const ECHOES_PER_PIECE = 25;

function toUs(name: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  // A query string turns a bare "+" into a space.
  const unixUs = parseTime(text.replace(/ (?=\d\d:\d\d$)/, '+').replace(/^[\d-]+$/, '$&T00:00:00Z'));
  if (Number.isNaN(unixUs)) throw new InputError(`${name} must be a time such as 2024-01-31T06:00:00Z, or a date`);
  return unixUs;
}

function toSelection(query: EchoSelection): Selection {
  const { station, link, kind, reason, outcome, minHeightM, maxHeightM } = query;
  const period = { fromUs: toUs('from', query.from), toUs: toUs('to', query.to) };
  if ((period.fromUs ?? -Infinity) > (period.toUs ?? Infinity)) throw new InputError('from is later than to');
  if ((minHeightM ?? -Infinity) > (maxHeightM ?? Infinity)) throw new InputError('minHeightM is above maxHeightM');
  return { station, link, kind, reason, outcome, minHeightM, maxHeightM, ...period };
}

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
  const winds = new WindAnswers(journal);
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
    winds: (query, signal) => winds.winds(toSelection(query), query.stepS, query.heightStepM, signal),
    export: (query, signal) => echoDownload(journal.archive, toSelection(query), query.format, signal),
  };
}
