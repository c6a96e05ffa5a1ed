import type { Echo } from '../../radar/echo.js';
import type { DetectionSettings, Method } from '../../radar/settings.js';
import type { Radar } from '../../radar/station.js';
import type { Scene, Target } from '../../sim/scene.js';
import { judgeEchoes, type Verdict } from '../../sim/score.js';
import { Simulator } from '../../sim/simulator.js';
import { EchoPipeline } from '../../stream/echo-pipeline.js';

/** What one method made of one scene. */
export interface Trial {
  method: Method;
  /** The underdense trails that were there to find. */
  trails: Target[];
  verdicts: Verdict[];
}

/** Runs each method over the same samples, which are made once. */
export function runTrials(
  radar: Radar,
  scene: Partial<Scene>,
  settings: DetectionSettings[],
  onSeconds: (seconds: number) => void,
): Trial[] {
  const simulator = new Simulator(radar, scene);
  const echoes = settings.map((): Echo[] => []);
  const pipelines = settings.map(
    (each, index) => new EchoPipeline(radar, each, ({ echo }) => echoes[index].push(echo)),
  );
  for (const run of simulator.runs()) {
    for (const pipeline of pipelines) pipeline.push(run);
    onSeconds(run.pulses / radar.link.prfHz);
  }
  for (const pipeline of pipelines) pipeline.finish();
  const targets = [...simulator.targets()];
  return settings.map(({ method }, index) => ({
    method,
    trails: targets.filter(({ kind }) => kind === 'underdense'),
    verdicts: judgeEchoes(radar.link, simulator.scene.startUs, targets, echoes[index]),
  }));
}

export function foundTrails({ verdicts }: Trial): Set<Target | undefined> {
  return new Set(verdicts.filter(({ outcome }) => outcome === 'good').map(({ target }) => target));
}

export function badVerdicts({ verdicts }: Trial): Verdict[] {
  return verdicts.filter(({ outcome }) => outcome !== undefined && outcome !== 'good');
}

/** Each bad echo, and each trail that gave no good one with whatever echoes it did give. */
export function failuresOf(trial: Trial): object[] {
  const found = foundTrails(trial);
  const echoesOf = (trail: Target): Echo[] =>
    trial.verdicts.filter(({ origin, target }) => target === trail && origin === 'underdense').map(({ echo }) => echo);
  return [
    ...badVerdicts(trial).map(({ outcome, timeS, target, echo }) => ({
      outcome,
      timeS,
      truth: target,
      echoes: [echo],
    })),
    ...trial.trails
      .filter((trail) => !found.has(trail))
      .map((trail) => ({ outcome: 'missed', timeS: trail.timeS, truth: trail, echoes: echoesOf(trail) })),
  ];
}
