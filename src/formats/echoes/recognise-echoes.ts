import { statSync } from 'node:fs';
import { recognise } from '../recordings/open-recording.js';
import { decodeText } from '../text.js';
import { headOf } from './byte-chunks.js';
import { isMpdTitle } from './mpd-reader.js';
import { tableLayout } from './tables/table-layout.js';

/** Lines before the column titles: an MPD header, or what people put above a table. */
export const MAX_HEADER_LINES = 100;
const HEAD_BYTES = 1 << 16;

export function isHdf5(head: Buffer): boolean {
  return head.toString('latin1', 0, 8) === '\x89HDF\r\n\x1a\n';
}

export function isJsonLine(line: string): boolean {
  return line.trimStart().startsWith('{');
}

/** Says what to do with a file that people are likely to give in place of echoes. */
export function whyNotEchoes(head: Buffer): string | undefined {
  const start = head.toString('latin1', 0, 2048);
  const list = /^\s*(\[|\{\s*"echoes"\s*:\s*\[)\s*\{[^]*"time"/.exec(decodeText(head.subarray(0, 2048)))?.[1];
  if (list) return `it is one JSON list; write one echo a line, as jq -c '.${list === '[' ? '' : 'echoes'}[]' does`;
  const isWorkbook =
    start.startsWith('\xd0\xcf\x11\xe0') ||
    /^PK\W\W.*(\[Content_Types\]|xl\/|docProps\/|_rels\/|opendocument)/s.test(start);
  return isWorkbook ? "it is a spreadsheet's own file; save it as CSV" : undefined;
}

/** Whether text starts as a table of echoes does, or has a JSON line that `isRecord` takes for one. */
function holdsEchoes(head: Buffer, isRecord: (line: string) => boolean): boolean {
  return decodeText(head)
    .split('\n')
    .filter((line) => line.trim())
    .slice(0, MAX_HEADER_LINES)
    .some((line) =>
      isJsonLine(line) ? line.includes('"time"') && isRecord(line) : isMpdTitle(line) || tableLayout(line),
    );
}

/** Whether a path holds echoes rather than a recording, told by its content. A pipe can only hold echoes. */
export function isEchoFile(path: string): boolean {
  if (path === '-') return true;
  if (recognise(path)) return false;
  if (!statSync(path).isFile()) return true;
  const { head } = headOf(path, HEAD_BYTES);
  if (whyNotEchoes(head)) return true;
  return isHdf5(head) ? !/rf@[^/\\]*$/.test(path) : holdsEchoes(head, () => true);
}

/** The stricter test for a file in a folder, where winds, logs and other HDF5 files may lie beside the echoes. */
export async function isEchoFileAmongOthers(path: string): Promise<boolean> {
  if (!statSync(path).isFile()) return false;
  const { head, gzipped } = headOf(path, HEAD_BYTES);
  if (!isHdf5(head)) return holdsEchoes(head, (line) => /"(accepted|reason)"/.test(line) && !line.includes('"msg"'));
  return gzipped || (await import('./mmaria-reader.js')).isMmaria(path);
}
