import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

const filesUnder = (folder: string, ending: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith(ending))
    .map((path) => join(folder, path));

/** Imports of types, re-exports and `import()` count too. */
function importsOf(file: string): string[] {
  const names = ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName);
  return names.filter((name) => name.startsWith('.')).map((name) => join(dirname(file), name.replace(/\.js$/, '.ts')));
}

test('no files of the source import each other in a circle', () => {
  const cycles: string[] = [];
  const seen = new Set<string>();
  function visit(file: string, way: string[]) {
    if (way.includes(file)) cycles.push([...way.slice(way.indexOf(file)), file].join(' → '));
    if (seen.has(file)) return;
    seen.add(file);
    for (const next of importsOf(file)) visit(next, [...way, file]);
  }
  for (const file of filesUnder('src', '.ts')) visit(file, []);
  expect(importsOf('src/index.ts')).toContain('src/radar/cut.ts');
  expect(cycles).toEqual([]);
});

test('every path of the source or the tests that the manual names exists', () => {
  const named = ['README.md', 'CONTRIBUTING.md', ...filesUnder('docs', '.md')].flatMap((page) =>
    Array.from(readFileSync(page, 'utf8').matchAll(/(?<=[`(\s]|\.\.\/)(?:src|test)\/[\w/.-]*\w/g), ([path]) => ({
      page,
      path,
    })),
  );
  expect(named).toContainEqual({ page: 'CONTRIBUTING.md', path: 'src/stream/echo-pipeline.ts' });
  expect(named.filter(({ path }) => !existsSync(path))).toEqual([]);
});

test('the architecture gives every folder of the source a job', () => {
  const page = readFileSync('CONTRIBUTING.md', 'utf8');
  const folders = readdirSync('src', { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(folders.map(({ name }) => name).filter((name) => !page.includes(`\`src/${name}\``))).toEqual([]);
});
