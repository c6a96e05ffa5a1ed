// The signal core as a library. docs/api.md has an example.
export { parseConfig, radarsOf } from './config/load.js';
export type { Cut, Detection } from './radar/cut.js';
export type { Echo, Kind, Reason } from './radar/echo.js';
export type { PulseRun } from './radar/pulse.js';
export type { DetectionSettings } from './radar/settings.js';
export type { Radar } from './radar/station.js';
export { EchoPipeline } from './stream/echo-pipeline.js';
