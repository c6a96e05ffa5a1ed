export type { Explanation } from '../radar/cut.js';
export type { EchoFilter, Outcome } from '../radar/echo-filter.js';
export type { Echo, Kind, Reason } from '../radar/echo.js';
export type { Provenance } from '../radar/settings.js';
export type { RangeTime } from '../radar/signal-status.js';
export type { LinkStatus, StationStatus } from '../radar/station-status.js';
export type * from './api.js';
export { ApiError, SpecularClient } from './client.js';
export type { Subscription, SubscriptionListeners } from './subscription.js';
