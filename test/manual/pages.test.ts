// What can be checked in the manual without running it. The system tests run its examples.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseConfig } from '../../src/config/load.js';
import { PAGES, readPage } from './pages.js';

const pages = new Map(PAGES.map((page) => [page, readPage(page)]));
const blocks = [...pages].flatMap(([page, { blocks }]) =>
  blocks.map((block) => ({ ...block, where: `${page}:${block.line}` })),
);
const written = (language: string) => blocks.filter((block) => block.language === language);

const links = [...pages].flatMap(([page, { prose }]) =>
  Array.from(prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
    from: page,
    to: path ? join(dirname(page), path) : page,
    anchor,
  })),
);
const isBroken = ({ to, anchor }) => !existsSync(to) || (anchor && !pages.get(to)?.anchors.includes(anchor));

test('every link leads to a file and a heading that exist', () => {
  expect(links).toContainEqual({ from: 'docs/ingest.md', to: 'docs/ingest.md', anchor: 'the-pulse-frame' });
  expect(links.filter(isBroken)).toEqual([]);
});

test('every page is linked from another', () => {
  expect(
    PAGES.filter((page) => page !== 'README.md' && !links.some(({ from, to }) => to === page && from !== page)),
  ).toEqual([]);
});

test('every page that the source or a shipped file names exists', () => {
  const named = ['bench', 'config', 'deploy', 'examples', 'gnuradio', 'proto', 'scripts', 'src', 'web']
    .flatMap((folder) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)))
    .filter((file) => /\.(ts|js|py|c|ya?ml|proto|service)$/.test(file))
    .flatMap((from) =>
      Array.from(readFileSync(from, 'utf8').matchAll(/\b(docs\/[\w.-]+\.md)#?([\w-]*)/g), ([, to, anchor]) => ({
        from,
        to,
        anchor,
      })),
    );
  expect(named.map(({ to }) => to)).toContain('docs/configuration.md');
  expect(named.filter(isBroken)).toEqual([]);
});

test('every example is a fenced block of a kind that is tested, or says why it is not run', () => {
  expect(PAGES.filter((page) => /\n\n( {4}|\t)/.test(pages.get(page)!.prose))).toEqual([]);
  const tested = ['sh', 'js', 'yaml', 'json'];
  // A block of text is a formula or a diagram, and must not hide a command.
  const isFigure = ({ language, text }) => language === 'text' && !/^(specular|npm|node) /m.test(text);
  expect(blocks.filter((block) => !tested.includes(block.language) && !block.notRun && !isFigure(block))).toEqual([]);
});

test.each(written('yaml'))("the YAML at $where is valid in a station's configuration", ({ text, where }) => {
  const station = parse(readFileSync('config/monostatic.yaml', 'utf8'));
  expect(parseConfig({ ...station, ...parse(text) }, where)).toMatchObject(parse(text));
});

test.each(written('json'))('the JSON at $where is well formed', ({ text }) => {
  expect(() => JSON.parse(text)).not.toThrow();
});
