// The entry of a worker thread that searches the slices that it is sent.
import { parentPort } from 'node:worker_threads';
import { fileError } from '../../formats/file-bytes.js';
import { openRecording } from '../../formats/recordings/open-recording.js';
import { unpacked } from '../../formats/recordings/packed/unpack.js';
import type { Recording } from '../../formats/recordings/recording.js';
import type { Echo } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import type { DetectionSettings } from '../../radar/settings.js';
import { searchSlice, type SliceFaults } from './search-slice.js';
import type { Slice } from './slices.js';

export interface SliceOrder {
  /** With the paths of its recordings. */
  slice: Slice<string>;
  settings: DetectionSettings;
  /** Where the main thread has unpacked those that were packed. */
  unpackedFolder: string | undefined;
}

export interface SliceResult {
  echoes: Echo[];
  faults: SliceFaults;
  warnings: string[];
  failures: string[];
}

async function search({ slice, settings, unpackedFolder }: SliceOrder): Promise<SliceResult> {
  unpacked.folder = unpackedFolder;
  const echoes: Echo[] = [];
  const warnings: string[] = [];
  const failures: string[] = [];
  const failed = (path: string, error: unknown): void => {
    const named = fileError(path, error);
    if (!(named instanceof InputError)) throw named;
    failures.push(named.message);
  };
  const options = {
    radars: [slice.radar],
    samples: 'coded' as const,
    warn: (message: string) => warnings.push(message),
    fail: (message: string) => failures.push(message),
  };
  const parts: Recording[] = [];
  for (const path of slice.parts) {
    // What opening has to say was said when the main thread opened it.
    const [warned, failedBefore] = [warnings.length, failures.length];
    try {
      parts.push(await openRecording(path, options));
      warnings.length = warned;
      failures.length = failedBefore;
    } catch (error) {
      failed(path, error);
    }
  }
  const steps = searchSlice({ ...slice, parts }, settings, { echo: (echo) => echoes.push(echo), failed });
  let step = steps.next();
  while (!step.done) step = steps.next();
  return { echoes, faults: step.value, warnings, failures };
}

parentPort?.on('message', (order: SliceOrder) => void search(order).then((result) => parentPort?.postMessage(result)));
