import { execFileSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Echo } from '../../../src/radar/echo.js';
import { solveTides } from '../../../src/winds/tides.js';
import { solveWinds } from '../../../src/winds/winds.js';
import { specular } from '../../cli/commands/run-specular.js';
import { written } from '../../formats/made-files.js';
import { scratchFolder } from '../../store/samples.js';
import { skyOf, tidalWind } from '../../winds/made-sky.js';

const SAMPLES = process.env.SPECULAR_SAMPLES;
/** Two days at 87 and 91 km, with nothing between them and nothing from 3 to 5 UTC on the first day. */
const ECHOES = skyOf({
  sites: [[54, 12]],
  wind: tidalWind,
  count: 3000,
  hours: 48,
  gustMps: 5,
  heightsM: (random) => (random.uniform() < 0.5 ? 87_000 : 91_000),
}).filter(({ time }) => !/02T0[34]/.test(time));

function fileOf(echoes: Echo[], folder = scratchFolder()) {
  return written(join(folder, 'echoes.jsonl'), echoes.map((echo) => `${JSON.stringify(echo)}\n`).join(''));
}

/** What an expression gives for the data set `ds`. A warning from xarray is an error. */
function inXarray(path: string, expression: string) {
  const code = `import sys, json, warnings, netCDF4, xarray
warnings.simplefilter("error", xarray.SerializationWarning)
ds = xarray.open_dataset(sys.argv[1])
print(json.dumps(${expression}, default=lambda value: value.values.tolist()).replace("NaN", "null"))`;
  return JSON.parse(execFileSync('/usr/bin/python3', ['-c', code, path], { encoding: 'utf8' }));
}

test('xarray opens the winds with real times, units, errors and counts, and with gaps as missing values', () => {
  const path = join(scratchFolder(), 'winds.nc');
  expect(specular('winds', fileOf(ECHOES), '--gradients', '--output', path)).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringContaining('The vorticity is absent'),
  });
  const seen = inXarray(
    path,
    `{"dims": ds.eastward_wind.dims, "times": ds.time.dt.strftime("%FT%TZ"), "heights": ds.altitude,
      "bin": ds.time_bounds[0].dt.hour, "centre": [ds.latitude, ds.longitude], "cf": ds.Conventions,
      "units": [ds[name].units for name in ("northward_wind", "northward_wind_error", "divergence", "altitude")],
      "grids": {name: ds[name] for name in ds.data_vars if "altitude" in ds[name].dims}}`,
  );
  expect(seen).toMatchObject({
    ...{ dims: ['time', 'altitude'], heights: [87_000, 89_000, 91_000], bin: [0, 1], centre: [54, 12], cf: 'CF-1.8' },
    units: ['m s-1', 'm s-1', 's-1', 'm'],
  });
  expect(seen.times).toHaveLength(48);
  const winds = solveWinds(ECHOES, { centre: { latitudeDeg: 54, longitudeDeg: 12 } });
  expect(winds.length).toBeGreaterThan(85);
  for (const [variable, field] of [
    ['eastward_wind', 'eastMps'],
    ['northward_wind', 'northMps'],
    ['northward_wind_error', 'northErrorMps'],
    ['echo_count', 'echoes'],
    ['dv_dy', 'dvDyPerS'],
    ['divergence_error', 'divergenceErrorPerS'],
    ['vorticity', 'vorticityPerS'],
  ] as const) {
    const at = (time: string, heightM: number) => winds.find((wind) => wind.time === time && wind.heightM === heightM);
    expect(seen.grids[variable]).toEqual(
      seen.times.map((time: string) => seen.heights.map((heightM: number) => at(time, heightM)?.[field] ?? null)),
    );
  }
});

test('tides are the same as JSON lines, as CSV and in xarray', () => {
  const [file, path] = [fileOf(ECHOES), join(scratchFolder(), 'tides.nc')];
  const tides = solveTides(ECHOES, { windowDays: 1 });
  expect(tides).toHaveLength(12);
  const run = (...options: string[]) => specular('tides', file, '--window-days', '1', ...options);
  expect(run().echoes()).toEqual(tides);

  const [names, ...rows] = run('--format', 'csv')
    .stdout.trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  const records = rows.map((cells) =>
    Object.fromEntries(names.map((name, at) => [name, at ? Number(cells[at]) : cells[at]])),
  );
  expect(records).toEqual(tides);

  run('--output', path);
  const tide = tides[10];
  expect(tide).toMatchObject({ time: '2024-01-03T12:00:00Z', heightM: 91_000, periodS: 43_200 });
  expect(
    inXarray(path, 'dict(ds.sel(time="2024-01-03T12:00", altitude=91000, period=12).drop_dims("bounds"))'),
  ).toEqual({
    ...{ eastward_amplitude: tide.eastAmplitudeMps, eastward_amplitude_error: tide.eastAmplitudeErrorMps },
    ...{ northward_amplitude: tide.northAmplitudeMps, northward_amplitude_error: tide.northAmplitudeErrorMps },
    ...{ eastward_peak_hour: tide.eastPeakHourUtc, eastward_peak_hour_error: tide.eastPeakErrorHours },
    ...{ northward_peak_hour: tide.northPeakHourUtc, northward_peak_hour_error: tide.northPeakErrorHours },
    ...{ eastward_wind: tide.eastMeanMps, eastward_wind_error: tide.eastMeanErrorMps },
    ...{ northward_wind: tide.northMeanMps, northward_wind_error: tide.northMeanErrorMps },
    ...{ echo_count: tide.echoes, outlier_count: tide.outliers },
  });
});

test('an output that would mislead is refused, and what was there stays', () => {
  const folder = scratchFolder();
  const [file, old] = [fileOf(ECHOES.slice(0, 5), folder), written(join(folder, 'old.csv'), 'old')];
  for (const [options, cause] of [
    [['--output', join(folder, 'x.xlsx')], /\.xlsx is not a format/],
    [['--output', join(folder, 'x.xlsx'), '--format', 'csv'], /\.xlsx is not a format/],
    [['--output', join(folder, 'x.nc'), '--format', 'csv'], /its name says netcdf/],
    [['--output', file], /also an input/],
    [['--output', old], /A bin needs 6 echoes.*old.csv was not written/s],
  ] as const) {
    expect(specular('winds', file, ...options)).toMatchObject({ status: 1, stderr: expect.stringMatching(cause) });
  }
  expect([readdirSync(folder), readFileSync(old, 'utf8')]).toEqual([['echoes.jsonl', 'old.csv'], 'old']);
});

test('input that gives nothing says why', () => {
  for (const [command, echoes, cause] of [
    ['winds', ECHOES.slice(0, 50).map((echo) => ({ ...echo, accepted: false })), /no accepted echo/],
    ['winds', ECHOES.slice(0, 50).map((echo) => ({ ...echo, heightM: undefined })), /An echo needs heightM/],
    ['tides', ECHOES.slice(0, 500), /too few hours of the day/],
  ] as const) {
    expect(specular(command, fileOf(echoes))).toMatchObject({ stdout: '', stderr: expect.stringMatching(cause) });
  }
});

test.skipIf(!SAMPLES)('three real trails, each recorded twice, give no wind (needs SPECULAR_SAMPLES)', () => {
  expect(specular('winds', join(SAMPLES!, 'three-trails.riogrande.mpd'))).toMatchObject({
    stdout: '',
    stderr: expect.stringMatching(/from 3 accepted echoes\n3 more repeat/),
  });
});
