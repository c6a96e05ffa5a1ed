import type { HistoryQuery, StationReport } from '../../client/api.js';
import { InputError } from '../../radar/errors.js';
import type { LinkHistory, LinkReading } from '../../radar/past.js';
import type { LinkStatus } from '../../radar/station-status.js';
import { formatTime, parseTime } from '../../radar/time.js';
import { READING_S, type DatedReading, type HistoryFile } from '../../store/history-file.js';

/** A day of five minutes, two months of hours or four years of days. */
const MAX_STEPS = 1500;
const READINGS_PER_TURN = 500;
/** What may wait in memory while the file cannot be written: a week of five links. */
const MAX_WAITING = 10_000;

function rounded(values: (number | null)[]): (number | null)[] {
  return values.map((value) => (value !== null && Number.isFinite(value) ? Math.round(100 * value) / 100 : null));
}

/** Joins the readings of one step: the mean of the noise, and the last drift, which already rests on many echoes. */
class Step {
  private readonly noise: { sumDb: number; count: number }[] = [];
  private drift: Omit<LinkReading, 'noiseDb'> = {};

  constructor(readonly startS: number) {}

  add({ noiseDb, ...drift }: LinkReading): void {
    noiseDb.forEach((levelDb, channel) => {
      const mean = (this.noise[channel] ??= { sumDb: 0, count: 0 });
      if (levelDb === null) return;
      mean.sumDb += levelDb;
      mean.count++;
    });
    if (drift.driftDeg) this.drift = drift;
  }

  get reading(): LinkReading {
    return { noiseDb: rounded(this.noise.map(({ sumDb, count }) => sumDb / count)), ...this.drift };
  }
}

function readingOf({ signal, calibration }: LinkStatus): LinkReading {
  const reading: LinkReading = { noiseDb: rounded(signal.noisePower.map((power) => 10 * Math.log10(power))) };
  for (const name of ['driftDeg', 'errorDeg', 'transmitterDriftDeg', 'transmitterErrorDeg'] as const) {
    if (calibration?.[name]) reading[name] = rounded(calibration[name]);
  }
  return reading;
}

/** Turns the stations' reports into readings. They are dated by the pulses, as echoes are. */
export class HistoryRecorder {
  /** Readings that were given up because the file could not be written for long. */
  lost = 0;
  private current = new Map<string, { step: Step; lastPulseTime: string }>();
  private readonly waiting = new Map<Step, Pick<DatedReading, 'station' | 'link'>>();

  constructor(private readonly file: HistoryFile) {}

  note(stations: StationReport[]): void {
    const before = this.current;
    this.current = new Map();
    for (const { receiver, links } of stations) {
      for (const status of links) {
        const { link, lastPulseTime = '', signal } = status;
        const startS = READING_S * Math.floor(parseTime(lastPulseTime) / 1e6 / READING_S);
        if (Number.isNaN(startS) || signal.noisePower.length === 0) continue;
        const key = `${link.id} ${receiver.name}`;
        const known = before.get(key);
        const step = known?.step.startS === startS ? known.step : new Step(startS);
        this.current.set(key, { step, lastPulseTime });
        // Without new pulses, a report only repeats the last measurement.
        if (known?.lastPulseTime === lastPulseTime) continue;
        step.add(readingOf(status));
        this.waiting.set(step, { station: receiver.name, link: link.id });
      }
    }
    for (const step of this.waiting.keys()) {
      if (this.waiting.size <= MAX_WAITING) break;
      this.waiting.delete(step);
      this.lost++;
    }
  }

  get hasNews(): boolean {
    return this.waiting.size > 0;
  }

  /** If this throws, the readings wait for the next try. */
  save(): void {
    this.file.write([...this.waiting].map(([{ startS, reading }, source]) => ({ ...source, startS, reading })));
    this.waiting.clear();
  }
}

/** The readings of one link, in steps that lie on the UTC grid and cover the period. It yields between its reads. */
export function* linkHistory(
  file: HistoryFile,
  {
    fromUs,
    toUs,
    stepS,
    ...filter
  }: Pick<HistoryQuery, 'station' | 'link'> & { fromUs: number; toUs: number; stepS: number },
): Generator<void, LinkHistory> {
  const [first, end] = [Math.floor(fromUs / 1e6 / stepS), Math.ceil(toUs / 1e6 / stepS)];
  if (end - first > MAX_STEPS) throw new InputError(`the period may have ${MAX_STEPS} steps at most; raise stepS`);
  const source = file.firstLink(filter);
  if (!source) return { stepS, readings: [] };
  const steps: Step[] = [];
  for (let fromS = first * stepS; ;) {
    const rows = file.read(source.station, source.link, fromS, end * stepS, READINGS_PER_TURN);
    for (const { startS, reading } of rows) {
      const stepStartS = stepS * Math.floor(startS / stepS);
      if (steps.at(-1)?.startS !== stepStartS) steps.push(new Step(stepStartS));
      steps.at(-1)!.add(reading);
      fromS = startS + 1;
    }
    if (rows.length < READINGS_PER_TURN) break;
    yield;
  }
  return {
    ...source,
    stepS,
    readings: steps.map(({ startS, reading }) => ({ time: formatTime((startS + stepS / 2) * 1e6), ...reading })),
  };
}
