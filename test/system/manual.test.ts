import { join } from 'node:path';
import { expect, test } from 'vitest';
import { written } from '../formats/made-files.js';
import { scratchFolder } from '../store/samples.js';
import { commandsOf, runPage } from './manual.js';

const block = (...lines: string[]) => ['```sh', ...lines, '```', ''].join('\n');
const pageOf = (...parts: string[]) => written(join(scratchFolder(), 'page.md'), parts.join('\n'));

test('the commands of a page run in one shell, and a server is left running', async () => {
  const page = pageOf(
    '# Page\n## One',
    block('# a remark', 'mkdir a && cd a', 'name=station', 'cat > note <<EOF', '# $name', 'EOF'),
    '<!-- not run: it fails -->\n',
    block('false'),
    '## Two\n### Deeper',
    block('specular init \\', '  --output $name.yaml', 'specular serve --config station.yaml', 'cat note'),
    block('curl -fs http://127.0.0.1:8080/healthz > /dev/null'),
  );
  expect([commandsOf(page).length, commandsOf(page, 'Two').length]).toEqual([7, 4]);
  let printed = '';
  await runPage(page, { after: ({ text }, { stdout }) => text.startsWith('cat') && (printed += stdout) });
  expect(printed).toBe('# station\n');
});

test.each(['specular process absent | cat', 'specular serve --config absent'])(
  '%s fails, with its line',
  async (text) => {
    await expect(runPage(pageOf('# Page', block('true', text)))).rejects.toThrow(/page.md:4: status 1 .*absent/s);
  },
);
