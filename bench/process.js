// `specular process` on a cluttered recording of the standard link: the whole process against just reading the
// file, and each stage's share of one thread's time. The file is in the page cache, and takes 2 MB a second.
//   npm run bench -- process [SECONDS=600]
import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Block } from '../dist/dsp/decode/block.js';
import { BlockedGates } from '../dist/stream/blocked-gates.js';
import { ChannelWhitener } from '../dist/dsp/clean/channel-whitener.js';
import { SeaClutter } from '../dist/dsp/clean/sea-clutter.js';
import { StandingClutter } from '../dist/dsp/clean/standing-clutter.js';
import { CarrierCanceller } from '../dist/dsp/clean/carrier-canceller.js';
import { ImpulseWeigher } from '../dist/dsp/clean/impulse-weigher.js';
import { NoiseTracker } from '../dist/dsp/statistics/noise-tracker.js';
import { OnsetDetector } from '../dist/dsp/detect/onset-detector.js';
import { QuantileCleaner } from '../dist/dsp/clean/quantile-cleaner.js';
import { SidelobeCanceller } from '../dist/dsp/clean/sidelobe-canceller.js';
import { ThresholdDetector } from '../dist/dsp/detect/threshold-detector.js';
import { openRecording } from '../dist/formats/recordings/open-recording.js';
import { DEFAULT_DETECTION, METHODS } from '../dist/radar/settings.js';
import { RADARS } from '../dist/sim/radars.js';
import { EchoPipeline } from '../dist/stream/echo-pipeline.js';
import { GateRings } from '../dist/stream/gate-rings.js';
import { Integrator } from '../dist/stream/integrator.js';
import { Examiner } from '../dist/stream/matched/examiner.js';
import { ThesisStage } from '../dist/stream/thesis/thesis-stage.js';

const seconds = Number(process.argv[2] ?? 600);
const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const REPORT_MEMORY = `data:text/javascript,process.on('exit',()=>console.error('RSS',process.resourceUsage().maxRSS))`;
const STAGES = {
  'store in the rings': [[GateRings, 'write']],
  'blank, integrate, DC offset': [[Integrator, 'integrate']],
  'decode, power': [
    [Block, 'decode'],
    [Block, 'measurePower'],
  ],
  noise: [[NoiseTracker, 'update']],
  clean: [
    [QuantileCleaner, 'clean'],
    [BlockedGates, 'update'],
    [StandingClutter, 'cancel'],
    [SeaClutter, 'cancel'],
    [CarrierCanceller, 'cancel'],
    [ChannelWhitener, 'whiten'],
    [ImpulseWeigher, 'weigh'],
    [SidelobeCanceller, 'cancel'],
  ],
  detect: [
    [ThresholdDetector, 'scan'],
    [OnsetDetector, 'scan'],
  ],
  'cut and fit': [
    [ThesisStage, 'report'],
    [Examiner, 'examine'],
  ],
};

function timed(work) {
  const startMs = performance.now();
  work();
  return (performance.now() - startMs) / 1000;
}

function readAlone(path) {
  const file = openSync(path, 'r');
  for (const buffer = Buffer.alloc(1 << 18); readSync(file, buffer) > 0;);
  closeSync(file);
}

const folder = mkdtempSync(join(tmpdir(), 'specular-bench-'));
try {
  const stem = join(folder, 'scene');
  execFileSync(process.execPath, [CLI, 'simulate', '--output', stem, '--seconds', String(seconds)]);
  const config = join(
    folder,
    readdirSync(folder).find((file) => /\.ya?ml$|station/.test(file)),
  );
  const middle = (work) => [0, 1, 2].map(() => timed(work)).sort((a, b) => a - b)[1];

  const floorS = middle(() => readAlone(`${stem}.sigmf-data`));
  const cells = (wallS) => ({
    'wall, s': +wallS.toFixed(2),
    '× real time': Math.round(seconds / wallS),
    '× floor': +(wallS / floorS).toFixed(1),
  });
  const whole = { 'reading alone': cells(floorS) };
  for (const method of METHODS) {
    for (const threads of new Set([1, Math.min(availableParallelism(), 8)])) {
      const args = ['--import', REPORT_MEMORY, CLI, 'process', `${stem}.sigmf-meta`, '--config', config];
      let run;
      const wallS = middle(() => {
        run = spawnSync(process.execPath, [...args, '--method', method, '--threads', String(threads)], {
          maxBuffer: 2 ** 30,
        });
        if (run.status !== 0) throw new Error(String(run.stderr));
      });
      const peakKiB = Number([...String(run.stderr).matchAll(/RSS (\d+)/g)].at(-1)[1]);
      whole[`${method}, ${threads} thread${threads > 1 ? 's' : ''}`] = {
        ...cells(wallS),
        'peak MB': Math.round(peakKiB * 1.024e-3),
      };
    }
  }
  console.table(whole);

  const spentS = {};
  for (const [stage, parts] of Object.entries(STAGES)) {
    for (const [{ prototype }, name] of parts) {
      const plain = prototype[name];
      prototype[name] = function (...args) {
        spentS[stage] += timed(() => plain.apply(this, args));
      };
    }
  }
  const recording = await openRecording(`${stem}.sigmf-meta`, { radars: [RADARS.standard], warn: console.warn });
  const shares = {};
  for (const method of METHODS) {
    for (const stage of Object.keys(STAGES)) spentS[stage] = 0;
    const pipeline = new EchoPipeline(RADARS.standard, { ...DEFAULT_DETECTION, method }, () => {});
    let pipelineS = 0;
    const totalS = timed(() => {
      for (const run of recording.read()) pipelineS += timed(() => pipeline.push(run));
    });
    const rest = pipelineS - Object.values(spentS).reduce((sum, each) => sum + each);
    for (const [stage, stageS] of Object.entries({ read: totalS - pipelineS, ...spentS, rest })) {
      (shares[stage] ??= {})[`${method}, %`] = Math.round((100 * stageS) / totalS);
    }
  }
  console.table(shares);
} finally {
  rmSync(folder, { recursive: true });
}
