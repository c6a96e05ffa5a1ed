// Runs the shell and JavaScript examples of every page, each page in a folder of its own. A new page is run too.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { SpecularClient } from '../../src/client/index.js';
import { RADAR, meteorsAt, until } from '../daemon/station/daemon.js';
import { simulate, ud3Bytes, written } from '../formats/made-files.js';
import { PAGES, readPage } from '../manual/pages.js';
import { commandsOf, openTerminal, type Result, type Terminal } from './manual.js';

/** These pages need a receiver or days of echoes, and are run by the tests that make those. */
const RUN_ELSEWHERE = {
  'docs/first-station.md': 'test/system/first-station.test.ts',
  'docs/from-files-to-winds.md': 'test/system/from-files-to-winds.test.ts',
  'docs/winds.md': 'test/system/from-files-to-winds.test.ts',
};

interface Reader {
  /** Makes what the page takes the reader to have. */
  before?: (terminal: Terminal) => unknown;
  /** What is typed in place of a command that cannot be run as it stands. */
  retype?: (text: string) => string;
  /** Holds the page to what it promises. `resultOf` gives the result of the last command that contains a text. */
  after?: (terminal: Terminal, resultOf: (text: string) => Result) => unknown;
}

const ECHO_LINE = /^\d{4}-\d\d-\d\dT\S+ [\d.]+$/m;
const fileIn = ({ folder }: Terminal, name: string) => readFileSync(join(folder, name), 'utf8');
const echoesAt = ({ http }: Terminal) =>
  until(async () => expect((await new SpecularClient(http).echoes({})).echoes).not.toEqual([]));

/** Leaves a station running that has stored some meteors in `data`. */
async function runStation(terminal: Terminal) {
  await terminal.run('specular simulate --output sky --scene strong --seconds 10 && cp sky.station.json station.yaml');
  await terminal.run('specular serve --config station.yaml');
  await terminal.run('specular replay sky.sigmf-meta --to tcp://127.0.0.1:7700 --speed max');
  await echoesAt(terminal);
}

const READERS: Record<string, Reader> = {
  'README.md': {
    before({ folder }) {
      mkdirSync(join(folder, 'raw'));
      const samples = simulate(RADAR, { seconds: 6, targets: meteorsAt(3) });
      written(join(folder, 'raw/raw.site.1.ud3'), ud3Bytes(RADAR, samples));
    },
    after: (terminal) => expect(fileIn(terminal, 'echoes.csv')).toContain('underdense'),
  },
  'docs/api.md': {
    async after(_, resultOf) {
      expect(resultOf('specular/client').stdout).toMatch(ECHO_LINE);
      expect(resultOf('EchoPipeline').stdout).toMatch(ECHO_LINE);
      await until(() => expect(resultOf('specular tail').stdout).toContain('"heightM"'));
    },
  },
  'docs/archive.md': {
    async before(terminal) {
      await runStation(terminal);
      await terminal.stop();
      await terminal.run('cp station.yaml corrected.yaml');
    },
    // The sqlite3 program is seldom installed, so Python's module of that name runs its SQL.
    retype: (text) =>
      text.replace(
        /^sqlite3 /,
        `/usr/bin/python3 -c 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).execute(sys.argv[2])' `,
      ),
    async after(terminal) {
      await echoesAt(terminal);
      expect(fileIn(terminal, 'backup.sqlite')).toContain('underdense');
      expect(fileIn(terminal, 'echoes.jsonl')).toContain('"heightM"');
    },
  },
  'docs/check.md': {
    after(_, resultOf) {
      expect(resultOf('--recording').stdout).toMatch(/CHANGE.*conjugate: false.*status 1/s);
      expect(JSON.parse(resultOf('specular calibrate').stdout).phaseOffsetsDeg).toHaveLength(5);
    },
  },
  'docs/evaluation.md': {
    before: ({ run }) => run('specular init --output station.yaml'),
    // At their own length, the scenes take minutes.
    retype: (text) => text.replace(/^(specular evaluate[^#]*).*/, '$1 --seconds 5'),
  },
  'docs/ingest.md': { after: echoesAt },
  'docs/network.md': {
    after: ({ http }) => until(async () => expect((await fetch(`${http}/readyz`)).status).toBe(200)),
  },
  'docs/operations.md': {
    before: runStation,
    after: (_, resultOf) => expect(resultOf('snapshot').stdout).toMatch(/snapshots\/.*\.sigmf-meta/),
  },
};

const examplesOf = (page: string) =>
  readPage(page).blocks.filter(({ language, notRun }) => ['sh', 'js'].includes(language) && !notRun);

test.each(PAGES.filter((page) => !(page in RUN_ELSEWHERE) && examplesOf(page).length > 0))(
  'the examples of %s run',
  async (page) => {
    const { before, retype = (text) => text, after } = READERS[page] ?? {};
    const terminal = await openTerminal();
    mkdirSync(join(terminal.folder, 'node_modules'));
    symlinkSync(resolve('.'), join(terminal.folder, 'node_modules/specular'));
    await before?.(terminal);
    const scripts = examplesOf(page)
      .filter(({ language }) => language === 'js')
      .map(({ text, line }) => ({ where: `${page}:${line}`, text: `node --input-type=module <<'END'\n${text}END` }));
    const results: [string, Result][] = [];
    for (const { text, where } of [...commandsOf(page), ...scripts]) {
      results.unshift([text, await terminal.run({ text: retype(text), where })]);
    }
    await after?.(terminal, (part) => results.find(([text]) => text.includes(part))![1]);
    terminal.expectNoFailure();
  },
  240_000,
);

test.each(Object.entries(RUN_ELSEWHERE))('every example of %s is run by %s', (page, file) => {
  const source = readFileSync(file, 'utf8');
  expect(source).toContain(`'${page}'`);
  // A test that follows a page part by part must name every part.
  const parts = Array.from(source.matchAll(/follow\('(.*?)'/g), ([, heading]) => heading);
  const isRun = ({ language, headings }) =>
    language === 'sh' && (parts.length === 0 || parts.some((part) => headings.includes(part)));
  expect(examplesOf(page).filter((block) => !isRun(block))).toEqual([]);
});
