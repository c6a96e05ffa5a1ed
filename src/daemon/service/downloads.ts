import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { FILE_TYPES, type EchoFormat } from '../../formats/echoes/echo-format.js';
import { checkFormat } from '../../formats/echoes/write-echoes.js';
import type { Cut } from '../../radar/cut.js';
import { InputError } from '../../radar/errors.js';
import type { Radar } from '../../radar/station.js';
import { formatTime } from '../../radar/time.js';
import type { Archive } from '../../store/archive.js';
import type { Selection } from '../../store/echo-pages.js';
import type { Download } from '../../transport/http/route-parts.js';

export interface DownloadJob {
  folder: string;
  selection: Selection;
  format: EchoFormat;
  radars: Radar[];
}

/** An HDF5 file is built in memory. This is several days of one link. */
const MAX_HDF5_ECHOES = 100_000;
const PROGRAM = new URL('../../../dist/daemon/service/download-process.js', import.meta.url);

/** In a process of its own, a download holds up no socket, and the HDF5 library's 50 MB go when it ends. */
async function* runJob(job: DownloadJob, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const child = fork(fileURLToPath(PROGRAM), { silent: true, execArgv: [], signal });
  const ended = once(child, 'close').catch((error: unknown) => [error]);
  let complaint = '';
  child.stderr!.on('data', (text: Buffer) => (complaint = (complaint + text.toString()).slice(-2000)));
  child.send(job);
  yield* child.stdout as AsyncIterable<Buffer>;
  // The error breaks the connection, so that half a file is never taken for a whole one.
  if ((await ended)[0] !== 0) throw new Error('the file could not be written', { cause: new Error(complaint) });
}

/** `signal` says that the caller has gone. */
export function echoDownload(
  archive: Archive,
  selection: Selection,
  format: EchoFormat,
  signal: AbortSignal,
): Download {
  const radars = archive
    .radars()
    .filter(({ receiver }) => receiver.name === (selection.station ?? receiver.name))
    .filter(({ link }) => link.id === (selection.link ?? link.id));
  checkFormat(format, radars);
  if (format === 'hdf5' && archive.tally(selection).echoes > MAX_HDF5_ECHOES) {
    throw new InputError(`an HDF5 download may hold ${MAX_HDF5_ECHOES} echoes; shorten it, or use "specular export"`);
  }
  const { extension, contentType } = FILE_TYPES[format];
  const content = runJob({ folder: archive.folder, selection, format, radars }, signal);
  return { name: `echoes.${extension}`, type: contentType, content };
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

export function sampleDownload(cut: Cut): Download {
  return { name: `${cut.id}.csv`, type: FILE_TYPES.csv.contentType, content: sampleLines(cut) };
}
