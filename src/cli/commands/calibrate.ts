import { Command } from 'commander';
import { radarOf } from '../../formats/echoes/echo-io.js';
import { Calibrator } from '../../calibration/calibration.js';
import { InputError } from '../../radar/errors.js';
import type { Radar } from '../../radar/station.js';
import { addSourceOptions, forEachEcho, type SourceOptions } from '../echo-sources.js';
import { fail } from '../open-files.js';
import { examples } from '../options.js';
import { Progress, warn } from '../progress.js';

/** About a day of a real sky. By then the errors are some 0.1°, far below what cables drift in that time. */
const MAX_ECHOES = 10_000;

function solveAndPrint({ receiver, link }: Radar, calibrator: Calibrator): void {
  const name = `${receiver.name}, link ${link.id}`;
  const progress = new Progress(`fitting ${name}, step`);
  const result = progress.run(calibrator.solve());
  progress.finish();
  if ('problem' in result) return fail(`${name}: ${result.problem}`);
  const { unsolved, absent, ...calibration } = result;
  process.stdout.write(`${JSON.stringify({ ...calibration, station: receiver.name, link: link.id })}\n`);
  for (const problem of unsolved) fail(`${name}: ${problem}`);
  for (const antenna of absent) warn(`${name}: ${antenna} is in too few echoes to have an offset; is it dead?`);
}

async function calibrate(paths: string[], options: SourceOptions): Promise<void> {
  const calibrators = new Map<Radar, Calibrator>();
  const unconfigured = new Set<string>();
  let phaseless = 0;
  await forEachEcho(paths, options, { kind: 'underdense' }, (echo, radars) => {
    if (!echo.channels?.length) return void phaseless++;
    const radar = radarOf(echo, radars);
    if (!radar) return void unconfigured.add(`${echo.station}, link ${echo.link}`);
    if (!calibrators.has(radar)) calibrators.set(radar, new Calibrator(radar, MAX_ECHOES));
    calibrators.get(radar)!.add(echo);
  });

  for (const name of unconfigured)
    fail(`${name}: its radar is not known; give a --config with that receiver name and link`);
  if (calibrators.size === 0 && !process.exitCode) {
    const hint = "hold no antenna's phase; use recordings, the archive, or JSON lines from process --all";
    throw new InputError(phaseless > 0 ? `the ${phaseless} echoes ${hint}` : 'too few echoes: there are none');
  }
  for (const [radar, calibrator] of calibrators) solveAndPrint(radar, calibrator);
}

export const command = addSourceOptions(new Command('calibrate'))
  .summary("find the antennas' phase offsets from the meteors")
  .description(
    "Finds each antenna's phase offset from the meteors themselves, whatever offsets are configured, and prints a line " +
      'of JSON for each link. It changes nothing: copy phaseOffsetsDeg, and any transmitterPhaseOffsetsDeg, ' +
      'into the configuration yourself.',
  )
  .addHelpText(
    'after',
    examples(
      'specular calibrate scene.sigmf-meta --config station.yaml',
      'specular calibrate --data /var/lib/specular --from 2024-01-31T06:00',
      'specular calibrate all-echoes.jsonl --config station.yaml',
    ),
  )
  .action(calibrate);
