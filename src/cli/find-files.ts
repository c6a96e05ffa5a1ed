import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { recognise } from '../formats/recordings/open-recording.js';
import { InputError } from '../radar/errors.js';
import { note } from './progress.js';

const NAMED_IN_NOTE = 3;
const byName = new Intl.Collator('en', { numeric: true }).compare;

function isDigitalRf(folder: string): boolean {
  const isChannel = (path: string): boolean =>
    ['drf_properties.h5', 'metadata.h5'].some((name) => existsSync(join(path, name)));
  return isChannel(folder) || readdirSync(folder).some((name) => isChannel(join(folder, name)));
}

/** Whether a path is a folder of files. A Digital RF folder is one recording instead. */
export function isPlainFolder(path: string): boolean {
  return path !== '-' && statSync(path, { throwIfNoEntry: false })?.isDirectory() === true && !isDigitalRf(path);
}

/** All that lies in a folder and below it, by name. Hidden files are drafts and the litter of other programs. */
function* walk(folder: string, seen: Set<string>): Generator<string> {
  // A link may lead back to a folder above.
  if (seen.has(realpathSync(folder))) return;
  seen.add(realpathSync(folder));
  for (const name of readdirSync(folder).sort(byName)) {
    if (name.startsWith('.')) continue;
    const path = join(folder, name);
    let isFolder = false;
    try {
      isFolder = isPlainFolder(path);
    } catch {
      // What cannot be opened is named when its content is looked at.
    }
    if (isFolder) yield* walk(path, seen);
    else yield path;
  }
}

/**
 * The files of echoes in a folder. Only if it has none, and `orRecordings` allows it, are they its recordings,
 * since echoes that lie beside recordings were most likely found in them.
 */
export async function filesIn(
  folder: string,
  { orRecordings, onError }: { orRecordings: boolean; onError: (path: string, error: unknown) => void },
): Promise<string[]> {
  const { isEchoFileAmongOthers } = await import('../formats/echoes/recognise-echoes.js');
  const found = { echoes: [] as string[], recordings: [] as string[], others: [] as string[] };
  for (const path of walk(folder, new Set())) {
    try {
      if (recognise(path)) found.recordings.push(path);
      else found[(await isEchoFileAmongOthers(path)) ? 'echoes' : 'others'].push(path);
    } catch (error) {
      onError(path, error);
    }
  }
  const takesRecordings = orRecordings && found.echoes.length === 0;
  const taken = takesRecordings ? found.recordings : found.echoes;
  const passed = takesRecordings ? found.others : [...found.recordings, ...found.others];
  const names = passed.slice(0, NAMED_IN_NOTE).map((path) => relative(folder, path));
  const list = names.join(', ') + (passed.length > names.length ? ` and ${passed.length - names.length} more` : '');
  if (taken.length === 0) {
    const wanted = orRecordings ? 'files of echoes or recordings' : 'files of echoes';
    throw new InputError(`${folder}: the folder holds no ${wanted}${list && `, only ${list}`}`);
  }
  if (list)
    note(`specular: ${folder}: passed over, as not ${takesRecordings ? 'recordings' : 'files of echoes'}: ${list}`);
  return taken;
}
