import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { RADARS } from '../../src/sim/radars.js';
import { configOf, specular } from '../cli/commands/run-specular.js';
import { WIND, driftingEcho, encode } from '../formats/made-echoes.js';
import { START_US, echoesIn, written } from '../formats/made-files.js';
import { range, scratchFolder } from '../store/samples.js';

const python = (code: string, path: string) =>
  execFileSync('/usr/bin/python3', ['-c', `import sys, json, h5py, numpy as np\n${code}`, path], { encoding: 'utf8' });

test('h5py reads our file, and the wind that the public readers solve from it is the true one', async () => {
  const folder = scratchFolder();
  const radar = { ...RADARS.bistatic, receiver: { ...RADARS.bistatic.receiver, name: 'Bad Doberan-Süd_2' } };
  const lines = written(
    join(folder, 'echoes.jsonl'),
    await encode(
      'jsonl',
      range(0, 40).map((n) => driftingEcho(n, radar)),
    ),
  );
  const path = join(folder, 'day.h5');
  expect(specular('process', lines, '--config', configOf(folder, radar), '--output', path).status).toBe(0);

  const seen = python(
    `f = h5py.File(sys.argv[1])
time, height = np.argwhere(np.isfinite(f["v"][0]))[0]
print(json.dumps({
  "shapes": {name: f[name].shape for name in f},
  "wind": np.linalg.lstsq(f["braggs"][:, :2], -2 * np.pi * f["dops"][:], rcond=None)[0].tolist(),
  "v": f["v"][:, time, height].tolist(),
  "bin": [f["times"][time], f["rgs"][height] - f["heights"][0]],
  "residual": np.abs(f["v_resid"]).max(),
  "t": f["t"][0],
  "dcos": f["dcos"][0].tolist(),
  "down": bool((f["braggs"][:, 2] < 0).all()),
  "link": f["link"][0].decode("ascii"),
}))`,
    path,
  );
  const wind = [expect.closeTo(WIND.eastMps, 1), expect.closeTo(WIND.northMps, 1)];
  const rows = ['t', 'lats', 'lons', 'heights', 'dops', 'dop_errs', 'link', 'alpha_norm', 'v_resid'].map((name) => [
    name,
    [40],
  ]);
  const grids = { times: [48], rgs: [30], dt: [], dh: [], v: [2, 48, 30], ve: [2, 48, 30] };
  expect(JSON.parse(seen)).toMatchObject({
    shapes: { ...Object.fromEntries(rows), braggs: [40, 3], dcos: [40, 2], ...grids },
    wind,
    v: wind,
    bin: [START_US / 1e6 + 900, expect.closeTo(0, -3.2)],
    residual: expect.closeTo(0, 1),
    t: expect.closeTo(START_US / 1e6 + 4.965, 5),
    dcos: [expect.closeTo(0.383, 3), expect.closeTo(0.663, 3)],
    down: true,
    link: 'Simulatedcoast_BadDoberanSud2',
  });
});

test("another program's day file is read with our signs", async () => {
  const path = join(scratchFolder(), 'day.h5');
  python(
    `with h5py.File(sys.argv[1], "w") as f:
  f["t"] = np.array([1704088800, 1704088801], np.int64)
  f["heights"] = np.array([90e3, 91e3], np.float32)
  f["dops"] = [2.0, np.nan]
  f["braggs"] = [[-0.6, 0, -0.8], [0, 0.6, -0.8]]
  f["link"] = ["jruh_kborn", "collm_bor"]`,
    path,
  );
  const { echoes } = await echoesIn(path);
  expect(echoes).toMatchObject([
    {
      time: '2024-01-01T06:00:00Z',
      station: 'kborn',
      link: 1,
      dopplerHz: -2,
      radialVelocityMps: expect.closeTo(4 * Math.PI),
    },
    { station: 'bor', link: 2, heightM: 91_000 },
  ]);
  expect(echoes[1]).not.toHaveProperty('dopplerHz');
});
