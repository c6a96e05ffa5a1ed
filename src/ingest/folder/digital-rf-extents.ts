import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Recording } from '../../formats/recordings/recording.js';

/** A recording's place in time. Only this is kept of it, since a folder may hold months of them. */
export interface Extent {
  path: string;
  startUs: number;
  endUs: number;
  /** When it was last written to, by the file system's clock. */
  writtenMs: number;
}

/** Longer than a recorder's files are, so that a hole of this length is a real one. */
const HOLE_US = 120e6;

/** The data files of a channel. Its subfolders are named by time, and so are the files in them. */
function filesOf(channel: string, subfolder: string | undefined): { path: string; startUs: number }[] {
  if (subfolder === undefined) return [];
  return readdirSync(join(channel, subfolder))
    .map((name) => ({
      path: join(channel, subfolder, name),
      startUs: 1e6 * Number(/^rf@([\d.]+)\.h5$/.exec(name)?.[1]),
    }))
    .filter(({ startUs }) => !Number.isNaN(startUs))
    .sort((a, b) => a.startUs - b.startUs);
}

/**
 * A Digital RF recording is one extent, unless it has a hole that reaches from the past into the future. Then it is
 * two, since the recorder may be writing at either end, and the hole must not be taken as read.
 */
export async function extentsOf(recording: Recording, nowUs: number): Promise<Extent[]> {
  const { path, startUs, endUs } = recording;
  const whole = [{ path, startUs, endUs, writtenMs: 0 }];
  if (!(startUs < nowUs && nowUs + HOLE_US < endUs)) return whole;

  const { openChannels } = await import('../../formats/recordings/digital-rf/digital-rf.js');
  const nowName = new Date(nowUs / 1000).toISOString().slice(0, 19).replaceAll(':', '-');
  const edges = openChannels(path, () => undefined).map(({ folder }) => {
    const subfolders = readdirSync(folder)
      .filter((name) => /^\d{4}-\d\d-\d\dT[\d-]{8}$/.test(name))
      .sort();
    const next = subfolders.filter((name) => name <= nowName).length;
    // The newest subfolder of the past may still be empty.
    const near = subfolders.slice(Math.max(0, next - 2), next + 1).flatMap((name) => filesOf(folder, name));
    const [before, after] = [near.findLast((file) => file.startUs <= nowUs), near.find((file) => file.startUs > nowUs)];
    return before && after && { before, after, last: filesOf(folder, subfolders.at(-1)).at(-1) ?? after };
  });
  const edge = edges.includes(undefined) ? undefined : edges.sort((a, b) => a!.before.startUs - b!.before.startUs)[0];
  if (!edge || edge.after.startUs - edge.before.startUs < HOLE_US) return whole;
  // Only its start is known of the last file of the past, so it is read once the next has come.
  return [
    { path, startUs, endUs: edge.before.startUs, writtenMs: statSync(edge.before.path).ctimeMs },
    { path, startUs: edge.after.startUs, endUs, writtenMs: statSync(edge.last.path).ctimeMs },
  ];
}
