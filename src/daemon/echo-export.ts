import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import type { EchoFormat } from '../formats/echoes/echo-format.js';
import type { WriteContext } from '../formats/echoes/echo-io.js';
import type { Echo } from '../radar/echo.js';
import type { Radar } from '../radar/station.js';

/** What a format needs beside the echoes. The wind solver is loaded only for the one that holds winds. */
export async function writeContext(format: EchoFormat, radars: Radar[]): Promise<WriteContext> {
  if (format !== 'hdf5') return { radars };
  return { radars, solveWinds: (await import('../winds/winds.js')).windsOf };
}

/** A few milliseconds of work. */
export const ECHOES_PER_TURN = 250;

/** Lets sockets and signals have their turn while many echoes are written. */
export async function* inTurns(echoes: Iterable<Echo>, onTurn?: (count: number) => void): AsyncGenerator<Echo> {
  let count = 0;
  for (const echo of echoes) {
    yield echo;
    if (++count % ECHOES_PER_TURN !== 0) continue;
    onTurn?.(count);
    await setImmediate();
  }
}

export async function writeToStdout(chunks: AsyncIterable<string | Uint8Array> | Iterable<string>): Promise<void> {
  for await (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
}
