import { existsSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { InputError } from '../../radar/errors.js';
import { openCev } from './skiymet/cev.js';
import { fileError, readBytes } from '../file-bytes.js';
import type { OpenOptions, Recording } from './recording.js';
import { isTar } from './packed/tar.js';
import { packingOf, peekInto, unpack, type Packing } from './packed/unpack.js';
import { listZip } from './packed/zip.js';
import { openSigmf } from './sigmf/sigmf.js';
import { MAX_HEADER_BYTES, SkiymetHeader } from '../skiymet-header.js';
import { decodeText } from '../text.js';
import { openUd3 } from './skiymet/ud3.js';
import { expectPulse } from './usable-pulses.js';

const UNPACKERS = { gzip: 'gunzip', xz: 'unxz', zip: 'unzip' };

/** What a path holds, told by its content. */
export type Content =
  | { format: 'sigmf' | 'digital-rf'; path: string }
  | { format: 'cev' | 'ud3'; header: SkiymetHeader; end: number }
  | { format: 'packed'; packing: Packing };

/** Nothing if the path holds no recording. */
export function recognise(path: string): Content | undefined {
  // Bare samples have no signature, so they alone go by their name.
  const meta = `${path.replace(/\.sigmf-data$/, '')}.sigmf-meta`;
  if (path.endsWith('.sigmf-data') || (!existsSync(path) && existsSync(meta))) return { format: 'sigmf', path: meta };
  let stats;
  try {
    stats = statSync(path);
  } catch (error) {
    throw fileError(path, error);
  }
  if (stats.isDirectory()) return { format: 'digital-rf', path };
  if (!stats.isFile()) return undefined;
  if (['drf_properties.h5', 'metadata.h5'].includes(basename(path)))
    return { format: 'digital-rf', path: dirname(path) };

  const head = readBytes(path, MAX_HEADER_BYTES);
  const packing = packingOf(head);
  if (packing) return holdsRecording(path, head, packing) ? { format: 'packed', packing } : undefined;
  const isJson = /^\s*\{\s*"(global|captures|annotations|collection)"/.test(decodeText(head.subarray(0, 1024)));
  if (isJson || isTar(head) || /\.sigmf-(meta|collection)$/.test(path)) return { format: 'sigmf', path };
  return skiymetContent(path, head);
}

function skiymetContent(path: string, head: Buffer): Content | undefined {
  const skiymet = SkiymetHeader.read(path, head);
  if (skiymet?.header.has('DATA')) return { format: 'ud3', ...skiymet };
  return skiymet && ['RECL_PTS', 'BASETIME'].some((key) => skiymet.header.has(key))
    ? { format: 'cev', ...skiymet }
    : undefined;
}

/** Files of echoes and spreadsheets are packed in the same ways. A name counts where the content cannot be seen. */
function holdsRecording(path: string, head: Buffer, packing: Packing): boolean {
  if (/\.(sigmf|ud3)\.(gz|xz|zip)$/.test(path)) return true;
  if (packing === 'zip') return listZip(path)?.some(({ name }) => name.endsWith('.sigmf-meta')) ?? false;
  const inner = peekInto(head, packing)?.subarray(0, MAX_HEADER_BYTES);
  return inner !== undefined && (isTar(inner) || skiymetContent(path, inner) !== undefined);
}

/** Uses a temporary copy of a packed recording. Whatever is said of the copy is said under the packed file's name. */
export async function withUnpacked<Result>(
  path: string,
  packing: Packing,
  warn: OpenOptions['warn'],
  use: (copy: string, warn: OpenOptions['warn']) => Promise<Result>,
): Promise<Result> {
  const copy = await unpack(path, packing, warn);
  if (packingOf(readBytes(copy, 8))) throw new InputError(`${path}: it is packed twice; unpack it once yourself`);
  const renamed = (message: string): string => message.replaceAll(copy, path).replaceAll(dirname(copy), path);
  try {
    return await use(copy, (message) => warn(renamed(message)));
  } catch (error) {
    throw error instanceof InputError ? new InputError(renamed(error.message)) : error;
  }
}

/** A recording that gives no whole pulse is refused, with the cause. */
export async function openRecording(path: string, options: OpenOptions): Promise<Recording> {
  const recording = await openByContent(path, options);
  if (!options.growing) expectPulse(recording);
  return recording;
}

async function openByContent(path: string, options: OpenOptions): Promise<Recording> {
  const content = recognise(path);
  switch (content?.format) {
    case 'sigmf':
      return openSigmf(content.path, options);
    case 'cev':
      return openCev(content.header, content.end, options);
    case 'ud3':
      return openUd3(content.header, content.end, options);
    case 'digital-rf':
      return (await import('./digital-rf/digital-rf.js')).openDigitalRf(content.path, options);
    case 'packed':
      return withUnpacked(path, content.packing, options.warn, async (copy, warn) => ({
        ...(await openByContent(copy, { ...options, warn })),
        path,
        members: [],
      }));
    case undefined:
      throw new InputError(`${path}: ${whyUnknown(path)}`);
  }
}

function whyUnknown(path: string): string {
  const stats = statSync(path);
  if (!stats.isFile()) return 'a recording must be a file or a folder, not a pipe or a device';
  if (stats.size === 0) return 'the file is empty';
  if (basename(path).startsWith('rf@')) return "a part of a Digital RF recording; name the channel's folder instead";
  const head = readBytes(path, MAX_HEADER_BYTES);
  const packing = packingOf(head);
  if (packing) return `it is compressed, and no SigMF archive or SKiYMET file; unpack it with ${UNPACKERS[packing]}`;
  if (/^ *(SITENAME|FREQUENCY) /m.test(decodeText(head)))
    return 'its SKiYMET header has no DATA line, so it holds no samples';
  return 'its content is not SigMF, a SKiYMET event or raw file, or Digital RF';
}
