// A thread of the demo. One plays the receiver, and sends the present sky to the daemon's socket. The other fills the
// archive with the last hour, which it simulates and processes, newest first, as fast as an idle core allows.
import { constants, setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import type { PulseRun } from '../../radar/pulse.js';
import type { DetectionSettings } from '../../radar/settings.js';
import type { Radar } from '../../radar/station.js';
import { SCENES, type Placement } from '../../sim/scene.js';
import { Simulator } from '../../sim/simulator.js';
import { EchoPipeline } from '../../stream/echo-pipeline.js';
import { sendPulses, type Destination } from '../../transport/send-pulses.js';

export interface SkyWork {
  radars: Radar[];
  settings: DetectionSettings;
  /** Where the past ends and the receiver's stream begins. */
  startUs: number;
  /** Absent for the past. */
  to?: Destination;
}

const PAST_S = 3600;
/** Short enough that every link soon has a past, and long beside the echoes that are cut at its ends. */
const PIECE_S = 120;
const RUN_S = 0.1;
/** The present opens with a plain trail, so that the first echo does not wait on chance. */
const FIRST_TRAIL: Placement = { kind: 'underdense', timeS: 2.5, snrDb: 22, zenithDeg: 55, heightM: 91_000 };

const { radars, settings, startUs, to } = workerData as SkyWork;

function sky(radar: Radar, fromUs: number, seconds: number, targets: Placement[] = []): Iterable<PulseRun> {
  const seed = (Math.floor(fromUs / 1e6) % 2 ** 24) * radars.length + radars.indexOf(radar);
  const simulator = new Simulator(radar, { ...SCENES.rough, seed, startUs: fromUs, seconds, targets });
  return simulator.runs(Math.round(RUN_S * radar.link.prfHz));
}

async function* present(radar: Radar): AsyncGenerator<PulseRun> {
  for (const run of sky(radar, startUs, Infinity, [FIRST_TRAIL])) {
    const waitMs = run.timeUs / 1000 + 1000 * RUN_S - Date.now();
    if (waitMs > 0) await sleep(Math.min(waitMs, 2000 * RUN_S));
    yield { ...run, gpsLocked: true };
  }
}

function past(): void {
  // Only on Linux does this slow the calling thread alone.
  if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  const pipelines = radars.map((radar) => new EchoPipeline(radar, settings, (found) => parentPort?.postMessage(found)));
  for (let agoS = PIECE_S; agoS <= PAST_S; agoS += PIECE_S) {
    for (const [index, pipeline] of pipelines.entries()) {
      for (const run of sky(radars[index], startUs - 1e6 * agoS, PIECE_S)) pipeline.push(run);
      pipeline.finish();
    }
  }
}

if (to) await Promise.all(radars.map((radar) => sendPulses(present(radar), radar, { to, speed: Infinity })));
else past();
