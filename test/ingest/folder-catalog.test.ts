import { mkdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FolderCatalog } from '../../src/ingest/folder/folder-catalog.js';
import { TINY } from '../formats/made-files.js';
import { scratchFolder } from '../store/samples.js';

test('a folder is a problem for as long as it cannot be listed, and a refused file stays one', async () => {
  const path = join(scratchFolder(), 'raw');
  const catalog = new FolderCatalog(path, TINY, { log() {}, fault() {}, send() {} });
  const problem = async () => (await catalog.refresh(), catalog.problem);
  expect(await problem()).toMatch(/no such file/);

  // A listing that failed is tried again, though the folder's time stays the same.
  writeFileSync(path, '');
  utimesSync(path, 1000, 1000);
  expect([await problem(), await problem()]).toEqual(Array(2).fill(expect.stringMatching(/not a directory/)));

  rmSync(path);
  mkdirSync(path);
  expect(await problem()).toBeUndefined();
  catalog.refuse('a file is cut off');
  expect(await problem()).toBe('a file is cut off');
});
