import type { Random } from '../random.js';
import type { Background, BackgroundKind } from '../scene.js';
import type { Source, Stage } from '../stage.js';
import { auroralGround, electrojet, summerLayer } from './layers.js';
import type { BackgroundMaker } from './maker.js';
import { distantNoise, mains, radioSource } from './noise.js';
import { ground, ownPulse, sea } from './site.js';

const MAKERS: { [Kind in BackgroundKind]: BackgroundMaker<Kind> } = {
  own_pulse: ownPulse,
  ground,
  sea,
  mains,
  radio_source: radioSource,
  distant_noise: distantNoise,
  summer_layer: summerLayer,
  electrojet,
  auroral_ground: auroralGround,
};

export const BACKGROUND_KINDS = Object.keys(MAKERS) as BackgroundKind[];

/** What begins or ends within a scene takes this long to do so, or a quarter of its life if that is less. */
const EDGE_S = 3;

/** Absent where the link cannot have such a background. */
export function backgroundSource(stage: Stage, given: Background, random: Random): Source | undefined {
  const made = (MAKERS[given.kind] as BackgroundMaker<BackgroundKind>)(stage, given, random);
  if (!made) return undefined;
  const { kind, timeS = 0, durationS = Number.MAX_VALUE } = given;
  const edgeS = Math.min(EDGE_S, durationS / 4);
  const endS = Math.min(timeS + durationS, stage.scene.seconds);
  return {
    target: { ...given, ...made.truth, kind, lasting: true, timeS, startS: timeS, endS },
    emit: () => {
      const ageS = stage.field.timeS - timeS;
      const edge = Math.min(1, given.timeS === undefined ? 1 : ageS / edgeS, (durationS - ageS) / edgeS);
      if (edge > 0) made.emit(Math.sin((Math.PI / 2) * edge) ** 2);
    },
  };
}
