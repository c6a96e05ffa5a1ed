import type { FileEcho } from '../formats/echo-io.js';
import { DEFAULT_DETECTION, type Method } from '../radar/settings.js';
import { detectRecordings } from './batch/detect-recordings.js';
import { fail, failInput, type Inputs } from './inputs.js';
import { warn } from './progress.js';

/** The echoes found in the recordings, and then those read from the files of echoes, of one link if it is given. */
export async function* inputEchoes(
  { config, streams, echoFiles }: Inputs,
  options: { method?: Method; threads?: number; link?: number } = {},
): AsyncGenerator<FileEcho> {
  const settings = config?.detection ?? DEFAULT_DETECTION;
  yield* detectRecordings(streams, { ...settings, method: options.method ?? settings.method }, options.threads);
  for (const path of echoFiles) {
    const { readEchoes } = await import('../formats/read-echoes.js');
    try {
      for await (const echo of readEchoes(path, { warn, fail }))
        if (echo.link === (options.link ?? echo.link)) yield echo;
    } catch (error) {
      failInput(path, error);
    }
  }
}
