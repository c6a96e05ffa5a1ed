// The program that `downloads.ts` starts: it writes the echoes of one job to standard output.
import { encodeEchoes } from '../../formats/echoes/write-echoes.js';
import { ArchiveReader } from '../../store/archive-reader.js';
import { writeContext, writeToStdout } from '../echo-export.js';
import type { DownloadJob } from './downloads.js';

const { folder, selection, format, radars } = await new Promise<DownloadJob>((resolve) =>
  process.once('message', resolve),
);
process.disconnect();
const archive = ArchiveReader.open(folder);
await writeToStdout(encodeEchoes(format, archive.echoes(selection), await writeContext(format, radars)));
archive.close();
