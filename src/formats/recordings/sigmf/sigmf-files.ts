import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { InputError } from '../../../radar/errors.js';
import { readBytes, readSmallFile } from '../../file-bytes.js';
import type { Extent } from './sigmf-captures.js';
import { MAX_META_BYTES, parseCollection, parseJson, parseMeta, type SigmfMeta } from './sigmf-meta.js';

/** One SigMF recording: a whole link, or in a collection some of its channels. */
export interface SigmfPart {
  path: string;
  meta: SigmfMeta;
  data: Extent;
}

const TAR_BLOCK = 512;
/** A collection of 64 channels, with the extra entries that some archivers add. */
const MAX_ARCHIVE_ENTRIES = 1000;

export function isTar(head: Buffer): boolean {
  return head.toString('latin1', 257, 262) === 'ustar';
}

/** The recordings behind a metadata file, a collection or an archive, in channel order. */
export function findParts(path: string): SigmfPart[] {
  if (isTar(readBytes(path, TAR_BLOCK))) return partsInArchive(path);
  const load = (file: string): Record<string, unknown> =>
    parseJson(file, readSmallFile(file, MAX_META_BYTES, 'SigMF metadata'));
  const document = load(path);
  if (!document.collection) return [partOnDisk(path, document)];
  return parseCollection(path, document)
    .map((name) => join(dirname(path), `${plainName(name).replace(/\.sigmf-meta$/, '')}.sigmf-meta`))
    .map((member) => partOnDisk(member, load(member)));
}

/** The specification keeps the files of a recording in one folder, so metadata cannot point elsewhere. */
function plainName(name: string): string {
  return basename(name.replaceAll('\0', ''));
}

function partOnDisk(path: string, document: Record<string, unknown>): SigmfPart {
  const meta = parseMeta(path, document);
  const dataPath = join(dirname(path), plainName(meta.dataset ?? `${parse(path).name}.sigmf-data`));
  if (!existsSync(dataPath)) throw new InputError(`${path}: its samples, ${dataPath}, are missing`);
  return { path, meta, data: { path: dataPath, position: 0, bytes: statSync(dataPath).size } };
}

function partsInArchive(path: string): SigmfPart[] {
  const entries = listTar(path);
  const entry = (name: string): Extent => {
    const found = entries.get(name);
    if (!found) throw new InputError(`${path}: the archive lacks ${name}`);
    return found;
  };
  const load = (name: string): Record<string, unknown> =>
    parseJson(`${path}: ${name}`, readBytes(path, Math.min(entry(name).bytes, MAX_META_BYTES), entry(name).position));
  const named = (extension: string): string[] =>
    [...entries.keys()].filter((name) => name.endsWith(extension) && !name.startsWith('._'));

  const [collection] = named('.sigmf-collection');
  const bases = collection
    ? parseCollection(path, load(collection))
    : named('.sigmf-meta').map((name) => parse(name).name);
  if (!collection && bases.length !== 1) {
    throw new InputError(
      `${path}: expected one recording or a collection, but found ${bases.length}; unpack it with tar`,
    );
  }
  return bases.map(plainName).map((base) => ({
    path,
    meta: parseMeta(path, load(`${base}.sigmf-meta`)),
    data: entry(`${base}.sigmf-data`),
  }));
}

/** Where each file of an archive lies, by its base name, so that samples are read in place. */
function listTar(path: string): Map<string, Extent> {
  const entries = new Map<string, Extent>();
  const { size } = statSync(path);
  let extended = '';
  for (let position = 0, count = 0; position < size && count < MAX_ARCHIVE_ENTRIES; count++) {
    const header = readBytes(path, TAR_BLOCK, position);
    if (header.length < TAR_BLOCK || !isTar(header)) break;
    position += TAR_BLOCK;
    const name = / path=(.*)/.exec(extended)?.[1] ?? header.toString('utf8', 0, 100).split('\0')[0];
    // Sizes from 8 GiB are in a POSIX extended header or, from GNU tar, in binary.
    const ownSize = header[124] & 0x80 ? header.readUIntBE(130, 6) : parseInt(header.toString('latin1', 124, 136), 8);
    const bytes = Number(/ size=(\d+)/.exec(extended)?.[1] ?? ownSize);
    if (!(bytes >= 0)) break;
    const isExtension = header.toString('latin1', 156, 157) === 'x';
    extended = isExtension ? readBytes(path, Math.min(bytes, 4096), position).toString() : '';
    if (!isExtension) entries.set(basename(name), { path, position, bytes: Math.min(bytes, size - position) });
    position += Math.ceil(bytes / TAR_BLOCK) * TAR_BLOCK;
  }
  return entries;
}
