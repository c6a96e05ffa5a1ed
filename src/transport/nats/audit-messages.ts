// What a hub and a station say to each other directly, past the broker's streams. docs/network.md describes it.
// Sequences are listed by run, which is a random name for the echoes that one process published in a row, so that a restored
// station cannot confuse the hub.
import Type, { type Static } from 'typebox';
import { runStart, type Stretch } from '../../radar/echo-feed.js';
import { toToken } from './broker.js';
import { check } from './messages.js';

export const MAX_WANTED = 200;
/** The newest so many are listed, which keeps an answer well under NATS's limit of 1 MB. */
export const MAX_RUNS = 10_000;

const sequence = Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER });
const runName = Type.Refine(Type.String(), (name) => Number.isSafeInteger(runStart(name)));
const stretch = { run: runName, after: sequence, through: sequence };

const QUESTION = Type.Object({
  /** The station's `state` and newest run at the last answer. If both still hold, older runs are not listed again. */
  known: Type.Optional(Type.Object({ state: Type.String(), run: Type.String() })),
  wanted: Type.Array(Type.Object(stretch), { maxItems: MAX_WANTED }),
  /** How far back the hub's retention keeps echoes. */
  withinS: Type.Optional(Type.Number({ minimum: 0 })),
});

const ANSWER = Type.Object({
  state: Type.String({ minLength: 1, maxLength: 64 }),
  /** The station is salvaging its archive or sending a backlog, and should be asked again later. */
  busy: Type.Boolean(),
  runs: Type.Array(Type.Object({ name: runName, through: sequence }), { maxItems: MAX_RUNS }),
  /** `event` is an echo's message, in base64. */
  pieces: Type.Array(
    Type.Object({ ...stretch, event: Type.Optional(Type.String()), gone: Type.Optional(Type.Boolean()) }),
  ),
});

export type Question = Static<typeof QUESTION>;
export type Answer = Static<typeof ANSWER>;

export function auditSubject(station: string): string {
  return `specular.audit.${toToken(station)}`;
}

export function readQuestion(text: string): Question {
  const question: unknown = JSON.parse(text);
  check(QUESTION, question, 'question');
  return question as Question;
}

export function readAnswer(text: string): Answer {
  const answer: unknown = JSON.parse(text);
  check(ANSWER, answer, 'answer');
  return answer as Answer;
}

/** The `Nats-Msg-Id` of an echo. */
export function messageId(run: string, sequence: number): string {
  return `${run}-${sequence}`;
}

export function stretchOf(id: string | undefined): Stretch | undefined {
  const [, run, digits] = /^(.*)-(\d{1,16})$/.exec(id ?? '') ?? [];
  const through = Number(digits);
  return Number.isSafeInteger(through) && through > runStart(run) ? { run, after: through - 1, through } : undefined;
}
