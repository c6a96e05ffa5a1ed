// A data folder has one writer. While a daemon is that writer, `import` hands it each batch as a file in the folder,
// and waits for the answer in another. So whoever may write to the folder may import, and nobody else.
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../radar/errors.js';
import type { ImportBatch, ImportResult } from './imports.js';

const INBOX_FILE = /^import-[0-9a-f]{12}\.(batch|answer)(\.part)?$/;
const IDLE_MS = 1000;
/** While batches keep coming, the daemon pauses only this long between them, for its sockets. */
const BUSY = { pauseMs: 5, forMs: 2000 };
const ANSWER_MS = 10_000;
/** A file this old was left by an import that was killed. */
const STALE_MS = 60_000;
const MAX_BATCH_BYTES = 16e6;

type Answer = ImportResult | { error: string };

function put(path: string, content: ImportBatch | Answer): void {
  writeFileSync(`${path}.part`, JSON.stringify(content));
  renameSync(`${path}.part`, path);
}

/** Has the batches that appear in the folder stored, until the returned function is called. */
export function watchInbox(folder: string, store: (batch: ImportBatch) => ImportResult): () => void {
  let busyUntilMs = 0;
  function answer(path: string, sizeBytes: number): Answer {
    try {
      if (sizeBytes > MAX_BATCH_BYTES) return { error: 'the batch is too large' };
      return store(JSON.parse(readFileSync(path, 'utf8')) as ImportBatch);
    } catch (error) {
      return { error: messageOf(error) };
    }
  }
  function look(): void {
    try {
      for (const name of readdirSync(folder).filter((each) => INBOX_FILE.test(each))) {
        const path = join(folder, name);
        const { size, mtimeMs } = statSync(path);
        if (name.endsWith('.batch')) {
          const result = answer(path, size);
          rmSync(path, { force: true });
          put(path.replace(/batch$/, 'answer'), result);
          busyUntilMs = performance.now() + BUSY.forMs;
        } else if (Date.now() - mtimeMs > STALE_MS) rmSync(path, { force: true });
      }
    } catch {
      // The folder is gone or full, which the journal reports. An import that gets no answer says so itself.
    }
    timer = setTimeout(look, performance.now() < busyUntilMs ? BUSY.pauseMs : IDLE_MS).unref();
  }
  let timer = setTimeout(look, IDLE_MS).unref();
  return () => clearTimeout(timer);
}

/** Resolves to nothing if the folder's writer does not answer. A batch may be handed over again without harm. */
export async function handOver(folder: string, batch: ImportBatch): Promise<ImportResult | undefined> {
  const stem = join(folder, `import-${randomBytes(6).toString('hex')}`);
  try {
    put(`${stem}.batch`, batch);
    for (const endMs = performance.now() + ANSWER_MS; !existsSync(`${stem}.answer`); await sleep(BUSY.pauseMs)) {
      if (performance.now() > endMs) return undefined;
    }
    const answer = JSON.parse(readFileSync(`${stem}.answer`, 'utf8')) as Answer;
    if ('error' in answer) throw new InputError(`the daemon on ${folder} could not import: ${answer.error}`);
    return answer;
  } finally {
    for (const ending of ['batch.part', 'batch', 'answer']) rmSync(`${stem}.${ending}`, { force: true });
  }
}
