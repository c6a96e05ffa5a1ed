// A thread of the demo. One plays the receiver, and sends the present sky to the daemon's socket. The other fills the
// archive with the last minutes, which it simulates and processes, newest first, as fast as an idle core allows.
import { once } from 'node:events';
import { constants, setPriority } from 'node:os';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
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
  startUs: number;
  /** The receiver sends to a destination, and the other thread works this far back. */
  to?: Destination;
  pastS?: number;
}

/** The first link starts this far back and catches up, which is just enough to report its first trail at once. */
const HEAD_START_S = 5;
/** Short enough that every link soon has a past, and long beside the echoes that are cut at its ends. */
const PIECE_S = 120;
const RUN_S = 0.1;
/** The present opens with a plain trail, so that the first echo does not wait on chance. */
const FIRST_TRAIL: Placement = {
  kind: 'underdense',
  timeS: 2.5,
  snrDb: 22,
  zenithDeg: 55,
  heightM: 91_000,
  decayTimeS: 0.1,
};

const { radars, settings, startUs, to, pastS = 0 } = workerData as SkyWork;

function sky(radar: Radar, fromUs: number, seconds: number, targets: Placement[] = []): Iterable<PulseRun> {
  const seed = (Math.floor(fromUs / 1e6) % 2 ** 24) * radars.length + radars.indexOf(radar);
  const simulator = new Simulator(radar, { ...SCENES.rough, seed, startUs: fromUs, seconds, targets });
  return simulator.runs(Math.round(RUN_S * radar.link.prfHz));
}

/** Where a link's past ends and its stream begins. */
function seamUs(radar: Radar): number {
  return startUs - (radar === radars[0] ? HEAD_START_S * 1e6 : 0);
}

async function* present(radar: Radar): AsyncGenerator<PulseRun> {
  for (const run of sky(radar, seamUs(radar), Infinity, [FIRST_TRAIL])) {
    const waitMs = run.timeUs / 1000 + 1000 * RUN_S - Date.now();
    // A link that is behind must still let the others have their turn.
    await (waitMs > 0 ? sleep(Math.min(waitMs, 2000 * RUN_S)) : nextTurn());
    yield { ...run, gpsLocked: true };
  }
}

function past(): void {
  // Only on Linux does this slow the calling thread alone.
  if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
  const pipelines = radars.map((radar) => new EchoPipeline(radar, settings, (found) => parentPort?.postMessage(found)));
  for (let agoS = PIECE_S; agoS <= pastS; agoS += PIECE_S) {
    for (const [index, pipeline] of pipelines.entries()) {
      for (const run of sky(radars[index], seamUs(radars[index]) - 1e6 * agoS, PIECE_S)) pipeline.push(run);
      pipeline.finish();
    }
  }
}

/** The other links begin when they are told to, and then catch up. */
async function send(radar: Radar, to: Destination): Promise<void> {
  if (radar !== radars[0]) await once(parentPort!, 'message');
  await sendPulses(present(radar), radar, { to, speed: Infinity });
}

if (to) await Promise.all(radars.map((radar) => send(radar, to)));
else past();
