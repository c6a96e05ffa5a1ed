import { Readable } from 'node:stream';
import { expect, it } from 'vitest';
import { textLines } from '../../../src/formats/echoes/text-lines.js';

async function linesOf(latin1) {
  const texts = [];
  for await (const lines of textLines('echoes.csv', Readable.from([Buffer.from(latin1, 'latin1')])))
    texts.push(...lines.map(({ text }) => text));
  return texts;
}

it('reads Latin-1, and refuses another code page by its line', async () => {
  expect(await linesOf('station\nK\xfchlungsborn\n')).toEqual(['station', 'Kühlungsborn']);
  // Казань in Windows-1251.
  await expect(linesOf('station\n\xca\xe0\xe7\xe0\xed\xfc\n')).rejects.toThrow(/echoes.csv:2: .*save it as UTF-8/);
});
