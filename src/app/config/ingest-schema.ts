import Type from 'typebox';
import { defaultedSection } from './section.js';

/** The keys that say where a station's pulses come from. */
export const ingestKeys = {
  ingest: defaultedSection({}),
};

export const logKeys = {
  logLevel: Type.Enum(['debug', 'info', 'warn', 'error', 'silent'], { default: 'info' }),
};
