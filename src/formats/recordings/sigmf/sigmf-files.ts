import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, parse, posix } from 'node:path';
import { InputError } from '../../../radar/errors.js';
import { readBytes, readSmallFile, type Extent } from '../../file-bytes.js';
import { TAR_BLOCK, isTar, listTar } from '../packed/tar.js';
import { MAX_META_BYTES, parseCollection, parseJson, parseMeta, type SigmfMeta } from './sigmf-meta.js';

/** One SigMF recording: a whole link, or in a collection some of its channels. */
export interface SigmfPart {
  path: string;
  meta: SigmfMeta;
  data: Extent;
}

/** The recordings behind a metadata file, a collection or an archive, in channel order. */
export function findParts(path: string): SigmfPart[] {
  if (isTar(readBytes(path, TAR_BLOCK))) return partsInArchive(path);
  const load = (file: string): Record<string, unknown> =>
    parseJson(file, readSmallFile(file, MAX_META_BYTES, 'SigMF metadata'));
  const document = load(path);
  if (!document.collection) return [partOnDisk(path, document)];
  return parseCollection(path, document)
    .map((name) => join(dirname(path), metaName(name)))
    .map((member) => partOnDisk(member, load(member)));
}

/** The specification keeps the files of a recording in one folder, so metadata cannot point elsewhere. */
function plainName(name: string): string {
  return basename(name.replaceAll('\0', ''));
}

function metaName(member: string): string {
  return `${plainName(member).replace(/\.sigmf-meta$/, '')}.sigmf-meta`;
}

function datasetName(metaPath: string, { dataset }: SigmfMeta): string {
  return plainName(dataset ?? `${parse(metaPath).name}.sigmf-data`);
}

function partOnDisk(path: string, document: Record<string, unknown>): SigmfPart {
  const meta = parseMeta(path, document);
  const dataPath = join(dirname(path), datasetName(path, meta));
  if (!existsSync(dataPath) && existsSync(`${dataPath}.gz`)) {
    throw new InputError(`${path}: its samples, ${dataPath}.gz, are compressed; unpack them with gunzip`);
  }
  if (!existsSync(dataPath)) throw new InputError(`${path}: its samples, ${dataPath}, are missing`);
  return { path, meta, data: { path: dataPath, position: 0, bytes: statSync(dataPath).size } };
}

/** The collection among an archive's files, or else its one recording. */
export function mainFileOf(archive: string, names: string[]): string {
  // macOS adds a file of attributes for each file, with a name that starts so.
  const named = (extension: string): string[] =>
    names.filter((name) => name.endsWith(extension) && !posix.basename(name).startsWith('._'));
  const [collections, metas] = [named('.sigmf-collection'), named('.sigmf-meta')];
  const found = collections.length > 0 ? collections : metas;
  if (found.length === 1) return found[0];
  throw new InputError(
    found.length === 0
      ? `${archive}: the archive holds no .sigmf-meta file; unpack it, and name the recordings in it`
      : `${archive}: expected one recording or one collection, but found ${found.length}; unpack it, and name its folder`,
  );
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
  const names = [...entries.keys()];
  const main = mainFileOf(path, names);
  // The recordings of a collection may lie in any of the archive's folders.
  const metas = main.endsWith('.sigmf-collection')
    ? parseCollection(path, load(main))
        .map(metaName)
        .map((member) => names.find((name) => posix.basename(name) === member) ?? member)
    : [main];
  return metas.map((name) => {
    const meta = parseMeta(path, load(name));
    return { path, meta, data: entry(posix.join(posix.dirname(name), datasetName(name, meta))) };
  });
}
