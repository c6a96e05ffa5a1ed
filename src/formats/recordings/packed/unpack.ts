import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  createReadStream,
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  statSync,
  statfsSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, posix } from 'node:path';
import { pipeline } from 'node:stream';
import { constants, createGunzip, gunzipSync } from 'node:zlib';
import { InputError, messageOf } from '../../../radar/errors.js';
import { mainFileOf } from '../sigmf/sigmf-files.js';
import { listZip, unzip } from './zip.js';

const SIGNATURES = { gzip: '\x1f\x8b', xz: '\xfd7zXZ\0', zip: 'PK\x03\x04' } as const;
export type Packing = keyof typeof SIGNATURES;

/** Enough to unpack a header from, and little enough that it cannot swell beyond some megabytes. */
const PEEK_BYTES = 8192;
const CHUNK_BYTES = 1 << 20;
const MOST_MESSAGE_CHARACTERS = 1000;
/** Unpacking stops before it fills the disk, which a station's archive may share. */
const MOST_OF_FREE_SPACE = 0.8;

/** The temporary folder, once there is one. Another thread that is given it finds its files already unpacked. */
export const unpacked: { folder: string | undefined } = { folder: undefined };

export function packingOf(head: Buffer): Packing | undefined {
  const start = head.toString('latin1', 0, 6);
  return (Object.keys(SIGNATURES) as Packing[]).find((packing) => start.startsWith(SIGNATURES[packing]));
}

/** The start of what gzip or xz packed. Nothing if that cannot be had. */
export function peekInto(head: Buffer, packing: 'gzip' | 'xz'): Buffer | undefined {
  if (packing === 'xz') return spawnSync('xz', ['-dc'], { input: head, maxBuffer: CHUNK_BYTES }).stdout ?? undefined;
  try {
    return gunzipSync(head.subarray(0, PEEK_BYTES), { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return undefined;
  }
}

/** A folder that lasts as long as the process, since a recording keeps no file open and is read at any time. */
function temporaryFolder(): string {
  if (unpacked.folder) return unpacked.folder;
  const folder = (unpacked.folder = mkdtempSync(join(tmpdir(), 'specular-unpacked-')));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  process.once('exit', remove);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.prependOnceListener(signal, () => {
      // If anyone else listens, the process goes on or exits as they decide.
      if (process.listenerCount(signal) > 0) return;
      remove();
      process.kill(process.pid, signal);
    });
  }
  return folder;
}

/** Unpacks a recording into a temporary folder, once, and returns the file to open there. */
export async function unpack(path: string, packing: Packing, warn: (message: string) => void): Promise<string> {
  const { size, mtimeMs } = statSync(path);
  const key = createHash('sha256')
    .update(`${realpathSync(path)} ${size} ${mtimeMs}`)
    .digest('hex');
  const sources = new Map<string, () => AsyncIterable<Buffer>>();
  let main = basename(path).replace(/(?<=.)\.(gz|xz)$/, '');
  if (packing === 'zip') {
    const entries = listZip(path)?.filter(({ name }) => !name.endsWith('/'));
    if (!entries)
      throw new InputError(`${path}: it is cut off or damaged: the directory of the zip archive is missing`);
    main = posix.basename(
      mainFileOf(
        path,
        entries.map(({ name }) => name),
      ),
    );
    // Only base names are used, so no entry can be written outside the folder.
    for (const entry of entries.filter(({ name }) => /\.sigmf-(meta|data|collection)$/.test(name))) {
      sources.set(posix.basename(entry.name), () => unzip(path, entry));
    }
  } else {
    sources.set(main, () => (packing === 'gzip' ? gunzip(path, warn) : unxz(path)));
  }

  let folder: string | undefined;
  try {
    folder = join(temporaryFolder(), key.slice(0, 16));
    if (!existsSync(folder)) {
      mkdirSync(folder);
      for (const [name, chunks] of sources) await save(chunks(), folder, name);
    }
    return join(folder, main);
  } catch (error) {
    if (folder) rmSync(folder, { recursive: true, force: true });
    throw error instanceof InputError ? error : new InputError(`${path}: it cannot be unpacked: ${messageOf(error)}`);
  }
}

async function save(chunks: AsyncIterable<Buffer>, folder: string, name: string): Promise<void> {
  const { bavail, bsize } = statfsSync(folder);
  let room = MOST_OF_FREE_SPACE * bavail * bsize;
  const file = await open(join(folder, name), 'w');
  try {
    for await (const chunk of chunks) {
      if ((room -= chunk.length) < 0) throw new Error(`${tmpdir()} is too small for it; set TMPDIR to a larger place`);
      await file.writeFile(chunk);
    }
  } finally {
    await file.close();
  }
}

async function* gunzip(path: string, warn: (message: string) => void): AsyncGenerator<Buffer, void> {
  try {
    yield* pipeline(createReadStream(path), createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'Z_BUF_ERROR') throw error;
    warn(`${path}: cut off; only what could be unpacked is read`);
  }
}

/** Node cannot unpack xz, and most systems have the program. */
async function* unxz(path: string): AsyncGenerator<Buffer, void> {
  const child = spawn('xz', ['-dc', '--', path], { stdio: ['ignore', 'pipe', 'pipe'] });
  let said = '';
  child.stderr.on('data', (text) => (said = (said + String(text)).slice(0, MOST_MESSAGE_CHARACTERS)));
  const problem = new Promise<string | undefined>((resolve) => {
    child.on('error', () => resolve('that needs the program xz; install it, or unpack the file elsewhere'));
    child.on('close', (status) => resolve(status === 0 ? undefined : said.trim() || 'xz failed'));
  });
  try {
    yield* child.stdout;
    if (await problem) throw new Error(await problem);
  } finally {
    child.kill();
  }
}
