import { setImmediate as nextTurn } from 'node:timers/promises';
import type { EchoDetail, EchoSelection } from '../../client/api.js';
import { FILE_TYPES } from '../../formats/echo-format.js';
import type { Cut } from '../../radar/cut.js';
import type { Echo } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import { formatTime, parseTime } from '../../radar/time.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Position, Selection } from '../../store/echo-pages.js';
import type { Journal } from '../../store/journal.js';
import type { Answers, Download } from '../../transport/http/routes.js';
import { WindAnswers } from './wind-answers.js';

/** An HDF5 file is built in memory. This is several days of one link. */
const MAX_HDF5_ECHOES = 50_000;
const ECHOES_PER_TURN = 200;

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

function* sampleLines(cut: Cut): Generator<string> {
  // Nine digits give every float32 back exactly.
  const short = (value: number): number => Number(value.toPrecision(9));
  yield 'time,gate,channel,i,q,weight,noisePower\n';
  for (let gate = 0, at = 0; gate < cut.gates; gate++) {
    let lines = '';
    for (let sample = 0; sample < cut.samples; sample++) {
      const time = formatTime(cut.startUs + (sample * 1e6) / cut.sampleRateHz);
      for (let channel = 0; channel < cut.channels; channel++, at += 2) {
        const values = [cut.voltages[at], cut.voltages[at + 1], cut.weights[sample], cut.noisePower[channel]];
        lines += `${time},${cut.firstGate + gate},${channel},${values.map(short).join()}\n`;
      }
    }
    yield lines;
  }
}

/** A fast download would otherwise keep the event loop to itself. */
async function* withPauses(echoes: Iterable<Echo>): AsyncGenerator<Echo> {
  let count = 0;
  for (const echo of echoes) {
    yield echo;
    if (++count % ECHOES_PER_TURN === 0) await nextTurn();
  }
}

async function download(archive: ArchiveReader, query: Parameters<Answers['export']>[0]): Promise<Download> {
  const { checkFormat, encodeEchoes } = await import('../../formats/write-echoes.js');
  const { writeContext } = await import('../echo-output.js');
  const { format } = query;
  const selection = toSelection(query);
  const radars = archive
    .radars()
    .filter(({ receiver }) => receiver.name === (query.station ?? receiver.name))
    .filter(({ link }) => link.id === (query.link ?? link.id));
  checkFormat(format, radars);
  if (format === 'hdf5' && archive.tally(selection).echoes > MAX_HDF5_ECHOES) {
    throw new InputError(`an HDF5 download may hold ${MAX_HDF5_ECHOES} echoes; shorten it, or use "specular export"`);
  }
  const { extension, contentType } = FILE_TYPES[format];
  const content = encodeEchoes(format, withPauses(archive.echoes(selection)), await writeContext(format, radars));
  return { name: `echoes.${extension}`, type: contentType, content };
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
  const { archive } = journal;
  const winds = new WindAnswers(archive);
  return {
    echoes({ order, limit, cursor, ...query }) {
      const { echoes, next } = archive.page({ ...toSelection(query), order, limit, beyond: fromCursor(cursor) });
      const more = next ? `,"nextCursor":"${next.timeUs}_${next.sequence}"` : '';
      // Echoes that wait for the disk are on no page yet, so a subscriber has to go on from before them.
      const sequence = journal.problem ? archive.mark('newest') : journal.sequence;
      return `{"echoes":[${echoes.join()}],"sequence":${sequence}${more}}`;
    },
    detail: (id) => detail(archive, id),
    samples(id) {
      const cut = archive.detail(id)?.cut;
      return cut && { name: `${id}.csv`, type: FILE_TYPES.csv.contentType, content: sampleLines(cut) };
    },
    counts: (query) => archive.counts(toSelection(query), query.stepS),
    winds: (query, signal) => winds.winds(toSelection(query), query.stepS, query.heightStepM, signal),
    export: (query) => download(archive, query),
  };
}
