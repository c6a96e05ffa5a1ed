// Starts the threads that search slices. The program loads this ahead of `process`, so it imports only Node's modules.
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';

/** A small young generation frees the cuts' buffers soon, which saves some tens of megabytes a thread. */
const resourceLimits = { maxYoungGenerationSizeMb: 6 };
/** Five minutes of a usual link, from which on threads pay. */
const LARGE_BYTES = 6e8;

let ahead: Worker | undefined;

function start(): Worker {
  return new Worker(new URL('./slice-thread.js', import.meta.url), { resourceLimits });
}

function bytesOf(argument: string): number {
  try {
    return statSync(argument.replace(/-meta$/, '-data')).size;
  } catch {
    return 0;
  }
}

/**
 * A thread takes as long to load as the program does. So if the command line names large files, one starts at once, on a
 * core that would be idle. It is only a guess, on which no result depends.
 */
export function startThreadAhead(commandLine: string[]): void {
  const bytes = commandLine.reduce((sum, argument) => sum + bytesOf(argument), 0);
  if (bytes < LARGE_BYTES || availableParallelism() < 2) return;
  const worker = (ahead = start());
  // One that fails is not used, so that its error comes again where it is reported.
  worker.on('error', () => (ahead = undefined)).unref();
}

/** So many threads. One that was started ahead is among them, or else is ended. */
export function sliceThreads(count: number): Worker[] {
  const workers = ahead && count > 0 ? [ahead] : [];
  if (workers.length === 0) void ahead?.terminate();
  ahead?.ref();
  ahead = undefined;
  while (workers.length < count) workers.push(start());
  return workers;
}
