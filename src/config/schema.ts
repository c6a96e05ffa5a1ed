import Type, { type Static, type TNumber } from 'typebox';
import { ECHO_FORMATS } from '../formats/echoes/echo-format.js';
import { DEFAULT_DETECTION, METHODS } from '../radar/settings.js';
import { DEFAULT_PHASE_ERROR_DEG, type Link } from '../radar/station.js';
import { codeSchema } from './codes.js';
import { ingestKeys } from './ingest-schema.js';
import { defaultedSection, section } from './section.js';
import { logKeys, serviceKeys } from './service-schema.js';

interface QuantityOptions {
  default?: number;
  cause?: (value: number) => string | undefined;
}

function quantity(what: string, minimum: number, maximum: number, options: QuantityOptions = {}): TNumber {
  return Type.Number({ minimum, maximum, description: `${what} from ${minimum} to ${maximum}`, ...options });
}

const inMicroseconds = (value: number): string | undefined =>
  value >= 0.5 ? `if that is microseconds, write ${Number((value / 1e6).toPrecision(12))}` : undefined;
const inKilometres = (value: number): string | undefined =>
  value > 0 && value < 1000 ? `if that is kilometres, write ${value * 1000}` : undefined;

function inLargerUnit(value: number): string | undefined {
  if (value >= 1 && value < 1e3) return `if that is MHz, write ${Math.round(value * 1e6)}`;
  return value >= 1e3 && value < 1e6 ? `if that is kHz, write ${Math.round(value * 1e3)}` : undefined;
}

const siteKeys = {
  name: Type.String({ minLength: 1, maxLength: 100, description: 'a name of 1 to 100 characters' }),
  latitudeDeg: quantity('degrees north', -90, 90, {
    cause: (value) => (Math.abs(value) <= 360 ? 'are latitude and longitude swapped?' : undefined),
  }),
  longitudeDeg: quantity('degrees east', -180, 360),
  heightM: quantity('metres above the ellipsoid', -500, 9000, { default: 0 }),
};

const antennaKeys = {
  eastM: quantity('metres', -10_000, 10_000),
  northM: quantity('metres', -10_000, 10_000),
  upM: quantity('metres', -1000, 1000, { default: 0 }),
  phaseOffsetDeg: quantity('degrees', -720, 720, { default: 0 }),
};
const antenna = section({
  ...antennaKeys,
  polarization: Type.Optional(Type.String({ minLength: 1, maxLength: 40, description: 'a word, such as east' })),
});
const senders = Type.Array(section({ ...antennaKeys, code: codeSchema }), {
  minItems: 1,
  maxItems: 32,
  description: 'a list of 1 to 32 antennas',
});

const receiver = section({
  ...siteKeys,
  antennas: Type.Array(antenna, { minItems: 1, maxItems: 64, description: 'a list of 1 to 64 antennas' }),
  phaseErrorDeg: quantity('degrees', 0, 90, { default: DEFAULT_PHASE_ERROR_DEG }),
});

const link = section({
  id: Type.Integer({ minimum: 0, maximum: 65_535 }),
  transmitter: Type.Optional(section({ ...siteKeys, antennas: Type.Optional(senders) })),
  frequencyHz: quantity('a frequency in Hz', 1e6, 3e9, { cause: inLargerUnit }),
  prfHz: quantity('pulses a second', 10, 50_000),
  integrations: Type.Optional(Type.Integer({ minimum: 1, maximum: 1024 })),
  gates: Type.Integer({ minimum: 1, maximum: 16_384 }),
  gateSpacingS: quantity('seconds', 1e-8, 0.01, { cause: inMicroseconds }),
  firstGateDelayS: quantity('seconds', -0.1, 0.1, { default: 0, cause: inMicroseconds }),
  pulseOffsetS: Type.Optional(quantity('seconds', -0.1, 0.1, { cause: inMicroseconds })),
  frequencyOffsetHz: Type.Optional(quantity('hertz', -25_000, 25_000)),
  code: Type.Optional(codeSchema),
  codeOffset: Type.Optional(Type.Integer({ minimum: -1_000_000, maximum: 1_000_000 })),
  samplesPerChip: Type.Optional(Type.Integer({ minimum: 1, maximum: 64 })),
  conjugate: Type.Boolean({ default: false }),
});

const usual = DEFAULT_DETECTION;
const detection = defaultedSection({
  method: Type.Enum(METHODS, { default: usual.method }),
  minHeightM: quantity('metres', 1000, 500_000, { default: usual.minHeightM, cause: inKilometres }),
  maxHeightM: quantity('metres', 1000, 500_000, { default: usual.maxHeightM, cause: inKilometres }),
  maxRadialVelocityMps: quantity('metres a second', 10, 10_000, { default: usual.maxRadialVelocityMps }),
  falseAlarmsPerHour: quantity('a rate', 0.001, 100_000, { default: usual.falseAlarmsPerHour }),
  minPlaceProbability: quantity('a probability', 0, 1, { default: usual.minPlaceProbability }),
  maxVelocityErrorMps: quantity('metres a second', 0.01, 1000, { default: usual.maxVelocityErrorMps }),
  maxCandidatesPerS: quantity('a rate', 1, 10_000, { default: usual.maxCandidatesPerS }),
});

const dayFiles = section({
  formats: Type.Array(Type.Enum(ECHO_FORMATS), {
    minItems: 1,
    uniqueItems: true,
    description: `a list of formats out of ${ECHO_FORMATS.join(', ')}`,
  }),
  dir: Type.Optional(Type.String({ minLength: 1, description: 'the path of a folder' })),
  everyS: quantity('seconds', 1, 86_400, { default: 600 }),
});

export const configSchema = section({
  receiver,
  links: Type.Array(link, { minItems: 1, maxItems: 256, description: 'a list of 1 to 256 links' }),
  detection,
  dayFiles: Type.Optional(dayFiles),
  ...ingestKeys,
  ...logKeys,
  ...serviceKeys,
});

/** As it is written. */
export type WrittenConfig = Static<typeof configSchema>;
export type Config = Omit<WrittenConfig, 'links'> & { links: Link[] };
