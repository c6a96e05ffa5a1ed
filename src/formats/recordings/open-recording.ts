import { existsSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { InputError } from '../../radar/errors.js';
import { openCev } from './skiymet/cev.js';
import { fileError, readBytes } from '../file-bytes.js';
import type { OpenOptions, Recording } from './recording.js';
import { isTar } from './sigmf/sigmf-files.js';
import { openSigmf } from './sigmf/sigmf.js';
import { MAX_HEADER_BYTES, SkiymetHeader } from '../skiymet-header.js';
import { decodeText } from '../text.js';
import { openUd3 } from './skiymet/ud3.js';
import { expectPulse } from './usable-pulses.js';

/** What a path holds, told by its content. */
export type Content =
  { format: 'sigmf' | 'digital-rf'; path: string } | { format: 'cev' | 'ud3'; header: SkiymetHeader; end: number };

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
  const isJson = /^\s*\{\s*"(global|captures|annotations|collection)"/.test(decodeText(head.subarray(0, 1024)));
  if (isJson || isTar(head) || /\.sigmf-(meta|collection)$/.test(path)) return { format: 'sigmf', path };
  const skiymet = SkiymetHeader.read(path, head);
  if (skiymet?.header.has('DATA')) return { format: 'ud3', ...skiymet };
  return skiymet && ['RECL_PTS', 'BASETIME'].some((key) => skiymet.header.has(key))
    ? { format: 'cev', ...skiymet }
    : undefined;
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
  if (head[0] === 0x1f && head[1] === 0x8b) return 'it is compressed; unpack it with gunzip';
  if (/^ *(SITENAME|FREQUENCY) /m.test(decodeText(head)))
    return 'its SKiYMET header has no DATA line, so it holds no samples';
  return 'its content is not SigMF, a SKiYMET event or raw file, or Digital RF';
}
