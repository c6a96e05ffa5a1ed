import { describe, expect, test } from 'vitest';
import { startService } from '../daemon/service/harness.js';
import { exportsOf } from './exports.js';
import { RELEASES, kept } from './rig.js';
import { commandsOf, configurationOf, goneFrom, protobufOf, routesIn } from './surface.js';

// The answers and the metrics need a whole network, and are in test/system/release.test.ts.
describe.each(RELEASES)('all that release %s offered is still there', (release) => {
  const surface = kept(release, 'surface');

  test('exports, with their members and types', async () => {
    const sourceOf = (declarations: string) => declarations.replace('dist/', 'src/').replace('.d.ts', '.ts');
    expect(goneFrom(await exportsOf('.', sourceOf), surface.exports)).toEqual([]);
  });

  test('commands, arguments and flags', async () => {
    expect(goneFrom(await commandsOf('.'), surface.commands)).toEqual([]);
  });

  test('configuration keys of station and hub', async () => {
    expect(goneFrom(await configurationOf('.'), surface.configuration)).toEqual([]);
  });

  test('protobuf fields, with their numbers and types', () => {
    expect(goneFrom(protobufOf('.'), surface.protobuf)).toEqual([]);
  });

  test("a station's routes and their parameters", async () => {
    const { url } = await startService();
    const routes = routesIn(await (await fetch(`${url}/api/v1/openapi.json`)).json()).map((line) => `station ${line}`);
    const described = surface.routes.filter((line) => /^station \w+ \/./.test(line));
    expect(goneFrom(routes, described)).toEqual([]);
  });
});
