import type { PulseFrame } from '../../radar/pulse-frame.js';
import { TICK_MS } from '../input-report.js';

/** A sender that has been silent this long has stopped, as far as a newcomer is concerned. */
const STOPPED_TICKS = 1000 / TICK_MS;
/** An old connection is read to its end sooner than this, not counting the time in which it was held back. */
const PATIENCE_TICKS = 1500 / TICK_MS;
/** Pulses that come faster than `timesRealTime` are an old connection's backlog, which gets `patience` times as long. */
const BACKLOG = { timesRealTime: 2, patience: 4 };
/** An old connection cannot have more than this unread, in the buffers of the sender's kernel and of ours. */
const PATIENCE_BYTES = 32 * 2 ** 20;
/** A sender that is further ahead than this is not waiting for the stream to catch up with it. */
const MOST_AHEAD_S = 60;
/** A frame that is further behind than this does not fill in the stream, but plays it again. */
const MOST_BEHIND_S = 1;
/** What may wait on one link. TCP senders are paused while they wait, so only datagrams come near it. */
const MAX_WAITING = { frames: 65_536, bytes: 16 * 2 ** 20 };
/** Further senders, such as one that takes a new port for each datagram, count as one. */
const MAX_SENDERS = 64;
const MANY_SENDERS = 'several more';
/** Senders that repeat so many of each other's frames within a few seconds send the same pulses, not parts of one stream. */
const OVERLAP = { frames: 32, keptPerTick: 0.9 };
/** Fewer frames are strays, which are counted but name no second sender. */
const NAMED = { frames: 16, ticks: 5000 / TICK_MS };

/** The link's one stream of frames. */
export interface ChosenStream {
  /** How many pulses can be put in order. */
  readonly window: number;
  /** By how many pulses a frame is ahead of the first that the stream waits for. NaN if it is of another stream. */
  placeOf(frame: PulseFrame): number;
  /** Returns false if it had come before. */
  take(frame: PulseFrame): boolean;
  refuse(sender: string): void;
  /** The frames that follow are of another stream. */
  begin(): void;
}

class Sender {
  /** Its frames are part of the stream. */
  followed = false;
  /** Another sender was preferred to it, so it takes over only after a longer silence. */
  lost = false;
  /** It sends what another sends too. */
  duplicate = false;
  closed = false;
  idleTicks = 0;
  link = NaN;
  /** How long its frames have waited, and how much the followed senders have sent meanwhile. */
  waited = { ticks: 0, bytes: 0 };
  refused = 0;
  /** Copies, oldest first. */
  readonly waiting: PulseFrame[] = [];
  turn: { come: Promise<void>; resolve: () => void } | undefined;

  constructor(readonly name: string) {}
}

/**
 * Makes one stream of the frames of a link's senders: its connections, and the ports that datagrams come from.
 *
 * Senders whose frames fit together are merged by their counters, as when one receiver uses two connections. Other
 * frames wait, since a new connection is often read before the old one's end. If the followed sender stops, the one that
 * waits takes over and nothing is lost. If it goes on, the other is a second sender, and its frames are refused.
 */
export class SenderChoice {
  /** Present while a second sender is being refused. */
  second: { followed: string; other: string } | undefined;
  private readonly senders = new Map<string, Sender>();
  private readonly held = { frames: 0, bytes: 0 };
  /** Since the last tick. */
  private taken = { pulses: 0, bytes: 0 };
  private overlap = 0;
  private namedTicks = 0;
  private stopping = false;

  constructor(
    private readonly prfHz: number,
    private readonly quietTicks: number,
    private readonly stream: ChosenStream,
  ) {}

  frame(name: string, frame: PulseFrame): void {
    const sender = this.senderOf(name);
    sender.idleTicks = 0;
    sender.closed = false;
    sender.link = frame.link;
    if (sender.followed && this.senders.size === 1 && this.held.frames === 0) return void this.stream.take(frame);
    if (sender.waiting.length === 0 && !this.isHoldingUp(sender) && this.settle(sender, frame)) {
      if (this.held.frames > 0) this.release();
      return;
    }
    sender.waiting.push({ ...frame, samples: new Uint8Array(frame.samples) });
    this.held.frames++;
    this.held.bytes += frame.samples.length;
    this.release();
  }

  /** If frames of this sender wait, resolves when none does. */
  turnOf(name: string): Promise<void> | undefined {
    const sender = this.senders.get(name);
    if (!sender?.waiting.length) return undefined;
    if (!sender.turn) {
      let resolve!: () => void;
      sender.turn = { come: new Promise((done) => (resolve = done)), resolve };
    }
    return sender.turn.come;
  }

  /** Returns whether the sender was followed. */
  close(name: string): boolean {
    const sender = this.senders.get(name);
    if (!sender) return false;
    sender.closed = true;
    this.release();
    return sender.followed;
  }

  /** While the link holds its senders back, their silence means nothing. */
  tick(isHeldBack: boolean): void {
    const { pulses, bytes } = this.taken;
    const isBacklog = pulses > (BACKLOG.timesRealTime * this.prfHz * TICK_MS) / 1000;
    for (const sender of this.senders.values()) {
      if (sender.waiting.length > 0) {
        sender.waited.bytes += bytes;
        if (bytes > 0 && !isHeldBack) sender.waited.ticks += isBacklog ? 1 / BACKLOG.patience : 1;
      } else if (!isHeldBack && ++sender.idleTicks > (sender.closed ? STOPPED_TICKS : this.quietTicks)) {
        this.senders.delete(sender.name);
      }
    }
    this.taken = { pulses: 0, bytes: 0 };
    this.overlap *= OVERLAP.keptPerTick;
    if (--this.namedTicks <= 0) this.second = undefined;
    this.release();
  }

  /** Nothing more will come, so no frame waits any longer. */
  stop(): void {
    this.stopping = true;
    this.release();
  }

  private senderOf(name: string): Sender {
    const key = this.senders.has(name) || this.senders.size < MAX_SENDERS ? name : MANY_SENDERS;
    let sender = this.senders.get(key);
    if (!sender) this.senders.set(key, (sender = new Sender(key)));
    return sender;
  }

  /** Whether frames that wait may belong before this sender's next. */
  private isHoldingUp(sender: Sender): boolean {
    return this.held.frames > 0 && (!sender.followed || this.followedBeside(sender).length > 0);
  }

  private followedBeside(sender: Sender): Sender[] {
    return [...this.senders.values()].filter((other) => other.followed && other !== sender);
  }

  /** Settles the frames that wait: the stream's next first, then a followed sender's, then the oldest sender's. */
  private release(): void {
    while (this.held.frames > 0) {
      const rank = (sender: Sender): number => {
        const place = this.placeOf(sender, sender.waiting[0]);
        return Number.isNaN(place) ? Number.MAX_SAFE_INTEGER - Number(sender.followed) : place;
      };
      const waiters = [...this.senders.values()].filter(({ waiting }) => waiting.length > 0);
      const sender = waiters.sort((a, b) => rank(a) - rank(b)).find((each) => this.settle(each, each.waiting[0]));
      if (!sender) return;
      this.held.frames--;
      this.held.bytes -= sender.waiting.shift()!.samples.length;
      if (sender.waiting.length > 0) continue;
      sender.turn?.resolve();
      sender.turn = undefined;
    }
  }

  /** NaN if the frame does not carry the stream on. */
  private placeOf(sender: Sender, frame: PulseFrame): number {
    const place = sender.duplicate ? NaN : this.stream.placeOf(frame);
    return place >= -MOST_BEHIND_S * this.prfHz && place <= MOST_AHEAD_S * this.prfHz ? place : NaN;
  }

  /** Takes or refuses a frame. Returns false if it has to wait. */
  private settle(sender: Sender, frame: PulseFrame): boolean {
    const place = this.placeOf(sender, frame);
    const carriesOn = !Number.isNaN(place);
    const isAtWork = ({ waiting, closed, idleTicks }: Sender): boolean => {
      if (waiting.length > 0) return !carriesOn && !sender.followed;
      // A sender that has lost leaves the followed one the time to connect again.
      if (closed) return sender.lost && !carriesOn && idleTicks < STOPPED_TICKS;
      return idleTicks < (sender.lost && !carriesOn ? this.quietTicks : STOPPED_TICKS);
    };
    const others = this.followedBeside(sender).filter(isAtWork);
    const mustSettle = this.stopping || this.held.frames > MAX_WAITING.frames || this.held.bytes > MAX_WAITING.bytes;
    // Links that share their samples may each have a connection, and those lag behind each other at will.
    const isOfSharedLink = others.every(({ link }) => link !== frame.link) && this.stream.placeOf(frame) < 0;
    if (others.length === 0 || isOfSharedLink || (carriesOn && (place < this.stream.window || mustSettle))) {
      this.take(sender, frame, carriesOn || (isOfSharedLink && others.length > 0), others);
      return true;
    }
    const isPatient = sender.waited.ticks < PATIENCE_TICKS && sender.waited.bytes < PATIENCE_BYTES;
    if (carriesOn || (isPatient && !mustSettle)) return false;
    this.refuse(sender, others[0]);
    return true;
  }

  private take(sender: Sender, frame: PulseFrame, carriesOn: boolean, others: Sender[]): void {
    if (!carriesOn && !sender.followed) {
      for (const other of this.followedBeside(sender)) Object.assign(other, { followed: false, lost: true });
      // Those that wait may be the later connections of the same receiver.
      for (const other of this.senders.values()) if (!other.lost) other.waited = { ticks: 0, bytes: 0 };
      this.stream.begin();
    } else if (!carriesOn) {
      // Its counter has restarted. Those that shared the stream with it join again if theirs has too.
      for (const other of this.followedBeside(sender)) other.followed = false;
    }
    if (!sender.followed && others.length === 0) this.second = undefined;
    sender.followed = true;
    sender.lost = sender.duplicate = false;
    sender.idleTicks = sender.refused = sender.waited.ticks = sender.waited.bytes = 0;
    this.taken.bytes += frame.samples.length;
    if (frame.firstGate === 0) this.taken.pulses++;
    if (this.stream.take(frame) || !others.some(({ link }) => link === frame.link)) return;
    if (++this.overlap < OVERLAP.frames) return;
    this.overlap = 0;
    const newest = [...this.senders.values()].findLast((each) => each === sender || others.includes(each))!;
    Object.assign(newest, { followed: false, duplicate: true });
  }

  private refuse(sender: Sender, followed: Sender): void {
    sender.followed = false;
    sender.lost = true;
    this.stream.refuse(sender.name);
    if (++sender.refused < NAMED.frames) return;
    this.second = { followed: followed.name, other: sender.name };
    this.namedTicks = NAMED.ticks;
  }
}
