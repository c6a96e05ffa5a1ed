import { readFileSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';

const read = (path: string) => readFileSync(path, 'utf8');
const all = (text: string, pattern: RegExp) => Array.from(text.matchAll(pattern), ([, found]) => found);

function codesInSource() {
  const files = ['src/daemon/health', 'src/config'].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /(problems|verdict)\.ts$/.test(name))
      .map((name) => read(`${folder}/${name}`)),
  );
  const source = files.join('\n');
  const states = all(read('src/radar/signal-status.ts'), /type (?:ChannelState|CableFault) =([^;]*)/g).join();
  return new Set([
    // A word in snake case is a code, unless something is compared with it.
    ...all(source, /(?<![=!]== |case )'([a-z]+(?:_[a-z]+)+)'/g),
    ...all(source, /\b(?:error|warning|add)\(\s*'([a-z]+)'/g),
    ...all(states, /'(?!ok')(\w+)'/g).map((state) => `channel_${state}`),
  ]);
}

test('the manual explains every code of a problem, and no other', () => {
  const table = read('docs/health.md')
    .split('## ')
    .find((section) => section.startsWith('The problems'));
  const explained = all(all(table, /^\| (`.*?) \|/gm).join(), /`(\w+)`/g);
  expect(explained.toSorted()).toEqual([...codesInSource()].sort());
});

test('the alerts and the page name only codes that exist', () => {
  const alerted = all(read('deploy/alerts.yaml'), /code=~?"(.*?)"/g).flatMap((codes) => codes.split('|'));
  const shown = all(read('web/data/health.ts'), /^ {2}(\w+): \['/gm);
  expect([alerted.includes('lag'), shown.includes('second_sender')]).toEqual([true, true]);
  const known = codesInSource();
  expect([...alerted, ...shown].filter((code) => !known.has(code))).toEqual([]);
});
