import type { DetectionSettings } from './settings.js';
import type { Radar } from './station.js';

/** What produced an echo. */
export interface Provenance {
  version: string;
  radar: Radar;
  settings: DetectionSettings;
}
