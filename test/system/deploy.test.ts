import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadConfig, readYaml, validate } from '../../src/config/load.js';
import { hubSchema } from '../../src/daemon/hub/hub-config.js';
import { scratchFolder, startDaemon } from '../daemon/station/daemon.js';

const read = (path: string) => readFileSync(path, 'utf8');
const promtool = (...args: string[]) => execFileSync('promtool', args, { encoding: 'utf8' });
const metricsIn = (text: string) => new Set(text.match(/\bspecular_\w+/g));

test('every alert passes its test, and is explained to the operator', () => {
  expect(promtool('test', 'rules', 'deploy/alerts.test.yaml')).toMatch(/SUCCESS/);
  for (const { alert } of parse(read('deploy/alerts.yaml')).groups[0].rules) {
    expect(read('deploy/alerts.test.yaml')).toContain(`alertname: ${alert}\n`);
    expect(read('docs/operations.md')).toContain(`| \`${alert}\``);
  }
});

test("the Grafana dashboard's queries are PromQL", () => {
  const targets = JSON.parse(read('deploy/grafana-dashboard.json')).panels.flatMap((panel) => panel.targets);
  const rules = targets.map(({ expr }, index) => ({
    record: `q${index}`,
    expr: expr.replace('$__rate_interval', '1m'),
  }));
  const path = join(scratchFolder(), 'rules.json');
  writeFileSync(path, JSON.stringify({ groups: [{ name: 'dashboard', rules }] }));
  expect(promtool('check', 'rules', path)).toContain(`${targets.length} rules found`);
});

test('the metrics that are served, documented and watched are the same', async () => {
  const { http } = await startDaemon();
  const table = read('docs/operations.md')
    .split('## Metrics')[1]
    .replaceAll(/\(by .*?\)|^\| Each .*? \||^[^|].*/gm, '');
  const documented = Array.from(table.matchAll(/`(\w+)`/g), ([, name]) => `specular_${name}`);
  const served = [...metricsIn(await (await fetch(`${http}/metrics`)).text())];
  expect(served.filter((name) => !documented.includes(name))).toEqual([]);
  // The rest belong to a hub, to NATS or to day files.
  const sources = readdirSync('src/daemon', { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  );
  const code = sources.map((name) => read(join('src/daemon', name))).join();
  expect(documented.filter((name) => !served.includes(name) && !code.includes(`'${name.slice(9)}'`))).toEqual([]);
  const watched = [...metricsIn(read('deploy/alerts.yaml') + read('deploy/grafana-dashboard.json'))];
  expect(watched.filter((name) => !documented.includes(name))).toEqual([]);
});

test("the Compose file's configurations load", () => {
  const { services } = parse(read('deploy/compose.yaml'));
  expect(Object.keys(services)).toContain(new URL(loadConfig('deploy/compose/station.yaml').nats.url).hostname);
  expect(validate(readYaml('deploy/compose/hub.yaml'), hubSchema).http.allowedHosts).toEqual(['hub']);
  expect(promtool('check', 'config', '--syntax-only', 'deploy/compose/prometheus.yaml')).toMatch(/SUCCESS/);
});

test('what the Dockerfile copies into the image is enough for init', () => {
  const image = scratchFolder();
  for (const [, path] of read('Dockerfile').matchAll(/^COPY --from=build \/app\/(\S+)/gm)) {
    expect(read('.dockerignore').split('\n').includes(path)).toBe(['node_modules', 'dist'].includes(path));
    if (path === 'node_modules') symlinkSync(resolve(path), join(image, path));
    else cpSync(path, join(image, path), { recursive: true });
  }
  expect(
    execFileSync(process.execPath, [join(image, 'dist/cli/main.js'), 'init'], { cwd: image, encoding: 'utf8' }),
  ).toContain('receiver:');
});
