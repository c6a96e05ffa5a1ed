// The program that `downloads.ts` starts: it writes the echoes of one job to standard output.
import { ArchiveReader } from '../../store/archive-reader.js';
import { outputEchoes } from '../echo-output.js';
import type { DownloadJob } from './downloads.js';

const { folder, selection, format, radars } = await new Promise<DownloadJob>((resolve) =>
  process.once('message', resolve),
);
process.disconnect();
const archive = ArchiveReader.open(folder);
await outputEchoes(archive.echoes(selection), radars, { format });
archive.close();
