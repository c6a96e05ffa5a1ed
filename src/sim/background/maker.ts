import type { Random } from '../random.js';
import type { Background, BackgroundKind, Target } from '../scene.js';
import type { Stage } from '../stage.js';

export interface MadeBackground {
  truth: Omit<Target, 'kind' | 'timeS' | 'startS' | 'endS'>;
  /** Called once for each transmitted pulse, in order. `level` scales the amplitude as it comes and goes. */
  emit(level: number): void;
}

export type BackgroundMaker<Kind extends BackgroundKind> = (
  stage: Stage,
  given: Extract<Background, { kind: Kind }>,
  random: Random,
) => MadeBackground | undefined;
