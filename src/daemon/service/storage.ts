import { statfsSync } from 'node:fs';
import type { Logger } from 'pino';
import type { ArchiveStatus, StationReport } from '../../client/api.js';
import { messageOf } from '../../radar/errors.js';
import { formatTime } from '../../radar/time.js';
import type { Archive } from '../../store/archive.js';
import { FUTURE_US } from '../../store/echo-pages.js';
import { HistoryFile } from '../../store/history-file.js';
import { incidentFolders } from '../../store/incidents.js';
import type { Journal } from '../../store/journal.js';
import type { Retention } from '../../store/retention.js';
import { HistoryRecorder } from './link-history.js';

const ROUND_MS = 1000;
/** Between the rounds of a long sweep or salvage, so that it leaves the core to the pulses. */
const PAUSE_MS = 10;
/** All records are read once after the start and then daily, at 17 million a day. */
const PROOFREAD = { echoesPerRound: 200, restMs: 86_400_000 };
/** How often the stations' reports are noted, and how much of their history a crash may cost. */
const HISTORY = { notedMs: 5000, savedMs: 60_000 };
/** A time service corrects a clock by less than this. */
const CLOCK_STEP_MS = 60_000;

/** What the archive holds, and how its disk is doing. */
type Survey = Omit<ArchiveStatus, 'sequence' | 'maxSizeBytes' | 'storing' | 'waiting' | 'lost'>;

/** Looks after an open archive: has faults mended, applies retention, and tells how it and its disk are doing. */
export class Storage {
  readonly removed = { voltages: 0, rejected: 0, accepted: 0 };
  /** Of the computer's clock. */
  clockSteps = 0;
  private clockOffsetMs = Date.now() - performance.now();
  private proofread = { after: 0, dueMs: 0 };
  private surveyed: { atMs: number; survey: Survey } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private stopHistory: (() => void) | undefined;

  constructor(
    readonly journal: Journal,
    private readonly retention: Retention,
    private readonly log: Pick<Logger, 'info' | 'warn' | 'error'>,
  ) {}

  /** The history of noise and phase drift is recorded from the reports of `stations`. */
  start(stations?: () => StationReport[]): void {
    const { journal } = this;
    if (stations) this.startHistory(stations);
    journal.on('problem', (cause) => {
      if (cause) this.log.error({ cause }, 'the archive is not storing; echoes are still published');
      else this.log.info({ lost: journal.lost }, 'the archive is storing again');
    });
    this.logNews();
    if (journal.wasRolledBack) {
      this.log.warn(
        { sequence: journal.sequence },
        'the data folder may lack echoes that were published; their sequences are not used again',
      );
    }
    this.timer = setTimeout(() => this.round(), journal.isSalvaging ? PAUSE_MS : ROUND_MS);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.stopHistory?.();
    this.journal.close();
    this.logNews();
    if (this.journal.problem) this.log.error({ lost: this.journal.lost }, 'stopped with echoes that were never stored');
  }

  /** For what is done again later, or only saves work: its failure must stop nothing. */
  tryTo<Result>(what: string, use: (archive: Archive) => Result): Result | undefined {
    try {
      return use(this.journal.archive);
    } catch (error) {
      this.log.warn({ cause: messageOf(error) }, `the archive could not ${what}`);
      return undefined;
    }
  }

  /**
   * Never fails: it is needed most when the archive or its disk does. What has to be looked up on the disk may be
   * `maxAgeMs` old, for callers that ask all the time.
   */
  status(maxAgeMs = 0): ArchiveStatus {
    const { sequence, problem, waiting, lost, isSalvaging } = this.journal;
    if (!this.surveyed || performance.now() - this.surveyed.atMs >= maxAgeMs) {
      this.surveyed = { atMs: performance.now(), survey: this.survey() };
    }
    return {
      sequence,
      ...this.surveyed.survey,
      maxSizeBytes: this.retention.maxSizeGB * 1e9,
      storing: !problem,
      ...(problem && { problem }),
      waiting,
      lost: lost.echoes,
      salvaging: isSalvaging,
    };
  }

  private survey(): Survey {
    const { folder } = this.journal;
    const content = this.tryTo('be counted', (archive) => {
      const spanUs = archive.timeSpanUs();
      const fromUs = Date.now() * 1000 + FUTURE_US;
      return {
        ...archive.totals(),
        ...(spanUs && { oldestTime: formatTime(spanUs[0]), newestTime: formatTime(spanUs[1]) }),
        futureEchoes: spanUs && spanUs[1] >= fromUs ? archive.countFrom(fromUs) : 0,
      };
    });
    const disk = this.tryTo('find its disk', () => statfsSync(folder.path)) ?? { bavail: 0, blocks: 0, bsize: 0 };
    return {
      ...(content ?? { accepted: 0, rejected: 0, sizeBytes: 0, futureEchoes: 0 }),
      diskFreeBytes: disk.bavail * disk.bsize,
      diskSizeBytes: disk.blocks * disk.bsize,
      incidents: incidentFolders(folder.path).length,
    };
  }

  private startHistory(stations: () => StationReport[]): void {
    const recorder = new HistoryRecorder(new HistoryFile(this.journal.folder.path));
    let dueMs = 0;
    const record = (): void => {
      try {
        recorder.note(stations());
        if (performance.now() < dueMs || !recorder.hasNews) return;
        dueMs = performance.now() + HISTORY.savedMs;
        recorder.save();
      } catch (error) {
        const fields = { cause: messageOf(error), lost: recorder.lost };
        this.log.warn(fields, 'the history of noise and phase drift could not be saved');
      }
    };
    const timer = setInterval(record, HISTORY.notedMs);
    this.stopHistory = () => {
      clearInterval(timer);
      dueMs = 0;
      record();
    };
  }

  private round(): void {
    const { journal } = this;
    this.watchClock();
    // This also mends the folder while no echo comes.
    journal.flush();
    // Retention goes along the sequences once, so it waits until the old ones are back.
    const more = journal.isSalvaging ? this.tryTo('salvage', () => journal.salvage()) : this.sweep();
    if (!more) this.readOn();
    this.logNews();
    this.timer = setTimeout(() => this.round(), more ? PAUSE_MS : ROUND_MS);
  }

  private sweep(): boolean {
    const round = this.tryTo('apply retention', (archive) => archive.sweep(this.retention));
    if (!round) return false;
    for (const what of ['voltages', 'rejected', 'accepted'] as const) this.removed[what] += round.removed[what];
    if (round.removed.accepted && this.retention.acceptedDays === undefined) {
      this.log.warn(
        { removed: this.removed.accepted },
        'accepted echoes were removed to stay within retention.maxSizeGB',
      );
    } else if (Object.values(round.removed).some(Boolean)) {
      this.log.info({ sinceStart: { ...this.removed } }, 'retention removed old data');
    }
    return round.more;
  }

  private readOn(): void {
    const { after, dueMs } = this.proofread;
    if (performance.now() < dueMs) return;
    const next = this.tryTo('be read', (archive) => archive.proofread(after, PROOFREAD.echoesPerRound)) ?? 0;
    this.proofread = { after: next, dueMs: next > 0 ? 0 : performance.now() + PROOFREAD.restMs };
  }

  private watchClock(): void {
    const offsetMs = Date.now() - performance.now();
    const stepMs = offsetMs - this.clockOffsetMs;
    this.clockOffsetMs = offsetMs;
    if (Math.abs(stepMs) < CLOCK_STEP_MS) return;
    this.clockSteps++;
    this.log.warn({ stepS: Math.round(stepMs / 1000) }, "the computer's clock stepped; retention does not go by it");
  }

  private logNews(): void {
    for (const incident of this.journal.folder.incidents.splice(0)) {
      this.log.error({ ...incident }, `the data folder was damaged and has been mended: ${incident.cause}`);
    }
    for (const echoes of this.journal.salvaged.splice(0)) {
      this.log.info({ echoes }, 'all that could be read of an old archive has been saved');
    }
  }
}
