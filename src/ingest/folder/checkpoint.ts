import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeWholeFile } from '../../formats/whole-file.js';
import { formatTime, parseTime } from '../../radar/time.js';
import type { Span } from './time-spans.js';

/** The times of a followed folder whose echoes are all in the archive. */
export type Checkpoint = Span[];

export function checkpointPath(dataDir: string, link: number): string {
  return join(dataDir, `checkpoint-link-${link}.json`);
}

/** Throws if the file is there but is no checkpoint. */
export function readCheckpoint(path: string): Checkpoint {
  if (!existsSync(path)) return [];
  const { done } = JSON.parse(readFileSync(path, 'utf8')) as { done: { from: string; to: string }[] };
  const spans = done.map(({ from, to }): Span => [parseTime(from), parseTime(to)]);
  if (!spans.flat().every((time, index, all) => time >= (all[index - 1] ?? 0)))
    throw new Error('its times are not in order');
  return spans;
}

export function writeCheckpoint(path: string, checkpoint: Checkpoint): Promise<void> {
  const done = checkpoint.map(([fromUs, toUs]) => ({ from: formatTime(fromUs), to: formatTime(toUs) }));
  return writeWholeFile(path, [`${JSON.stringify({ done }, null, 1)}\n`]);
}
