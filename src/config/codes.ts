import { dirname, resolve } from 'node:path';
import Type, { type Static } from 'typebox';
import { readSmallFile } from '../formats/file-bytes.js';
import { messageOf } from '../radar/errors.js';
import type { Code, Link } from '../radar/station.js';
import { chipsOf, codesOf, waveformOf } from '../radar/waveform.js';
import type { KeyPath, Problem } from './conform.js';
import { section } from './section.js';

const MAX_CHIPS = 16_384;
const MAX_CYCLE = 256;
/** Sending times listening antennas. The time that a fit takes grows with the cube of this. */
const MAX_ANTENNA_PAIRS = 64;

const binary = Type.Array(Type.Integer({ enum: [1, -1], description: 'a chip, 1 or -1' }), {
  minItems: 1,
  maxItems: MAX_CHIPS,
  description: 'a list of chips such as [1, 1, -1], or [1] for decoded samples',
});
const cycle = Type.Array(binary, {
  minItems: 1,
  maxItems: MAX_CYCLE,
  description: `a list of 1 to ${MAX_CYCLE} codes`,
});
const seeded = section({
  seed: Type.Integer({ minimum: 0, maximum: 2 ** 32 - 1 }),
  chips: Type.Integer({ minimum: 1, maximum: MAX_CHIPS }),
});
const inFile = section({ file: Type.String({ minLength: 1, description: 'the path of a file' }) });
const parts = Type.Array(Type.Number(), { minItems: 1, maxItems: MAX_CHIPS });
const complex = section({ i: parts, q: parts });

/** The form that a value is meant to have, so that its faults can be named. */
function formOf(value: unknown): object {
  if (typeof value !== 'object' || value === null) return binary;
  if (Array.isArray(value)) return Array.isArray(value[0]) ? cycle : binary;
  return 'file' in value ? inFile : 'i' in value || 'q' in value ? complex : seeded;
}

export const codeSchema = Type.Union([binary, cycle, seeded, inFile, complex], { formOf });
export type ConfiguredCode = Static<typeof codeSchema>;

/** Reads a code that is in a file. `beside` is the path of the configuration, if it may name files. */
export function loadCode(code: ConfiguredCode, beside: string | undefined, path: KeyPath, problems: Problem[]): Code {
  if (!('file' in code)) return code;
  try {
    if (beside === undefined) throw new Error('a recording cannot name a file of chips; give --config');
    const bytes = readSmallFile(resolve(dirname(beside), code.file), 8 * MAX_CHIPS, 'a code');
    if (bytes.length === 0 || bytes.length % 8 !== 0)
      throw new Error(`it has ${bytes.length} bytes, and a chip takes 8`);
    const part = (offset: number): number[] =>
      Array.from({ length: bytes.length / 8 }, (_, chip) => bytes.readFloatLE(8 * chip + offset));
    return { i: part(0), q: part(4) };
  } catch (error) {
    problems.push({ path: [...path, 'file'], message: `expected float32 I and Q, but ${messageOf(error)}` });
    return [1];
  }
}

/** What is wrong with a link's codes. The paths start at the link. */
export function* codeProblems(link: Link, listeners: number): Generator<Problem, void> {
  const senders = link.transmitter?.antennas;
  const pathOf = (sender: number): KeyPath => (senders ? ['transmitter', 'antennas', sender, 'code'] : ['code']);
  const all = codesOf(link).map(chipsOf);
  const [first] = all;
  for (const [sender, turns] of all.entries()) {
    const power = ({ re, im = [] }: (typeof turns)[number]): number =>
      [...re, ...im].reduce((sum, x) => sum + x * x, 0);
    const fault =
      (turns.length !== first.length && `expected a cycle of ${first.length}, as the first antenna has`) ||
      (turns.some(({ re, im = re }) => re.length !== first[0].re.length || im.length !== re.length) &&
        `expected ${first[0].re.length} chips in every code of the link`) ||
      (turns.some((turn) => !(power(turn) > 0 && power(turn) < Infinity)) &&
        'expected finite chips that are not all zero') ||
      (all.slice(0, sender).some((other) => JSON.stringify(other) === JSON.stringify(turns)) &&
        'expected a code of its own, but an earlier antenna has the same');
    if (!fault) continue;
    yield { path: pathOf(sender), message: fault };
    return;
  }
  const gates = first[0].re.length * (link.samplesPerChip ?? 1);
  if (gates > link.gates) {
    const found = `found ${gates}${gates > first[0].re.length ? ' with samplesPerChip' : ''}`;
    const advice = 'write [1] for samples that are already decoded';
    yield { path: pathOf(0), message: `expected no more chips than gates (${link.gates}), but ${found}; ${advice}` };
    return;
  }
  const { cycle, continuous } = waveformOf(link);
  if (cycle > 1 && continuous) {
    yield {
      path: pathOf(0),
      message: 'expected one code for a continuous wave; join the cycle into one longer period',
    };
  } else if (cycle > 1 && (link.integrations ?? 1) > 1) {
    yield { path: ['integrations'], message: 'pulses with different codes cannot be decoded once they are summed' };
  }
  if (all.length * listeners > MAX_ANTENNA_PAIRS) {
    const message = `expected at most ${MAX_ANTENNA_PAIRS} pairs of a sending and a listening antenna, but found ${all.length * listeners}`;
    yield { path: ['transmitter', 'antennas'], message };
  }
}
