import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { PulseFrame } from '../radar/pulse-frame.js';
import { HEADER_BYTES, frameBytes, writeFrame } from './frame.js';

/** A connected socket that takes frames. */
export interface FrameOutlet {
  readonly maxFrameBytes: number;
  /** Whether the daemon can pause this sender, so that it may send as fast as it likes. */
  readonly heldBack: boolean;
  /** Returns false when it is time to `flush`. */
  add(frame: PulseFrame): boolean;
  flush(): Promise<void>;
  /** Resolves once all has been handed over. */
  end(): Promise<void>;
  destroy(): void;
}

const TCP_WRITE_BYTES = 256 * 1024;

export class TcpOutlet implements FrameOutlet {
  /** What every daemon takes, whatever its links. */
  readonly maxFrameBytes = 65_536;
  readonly heldBack = true;
  private readonly bytes = Buffer.allocUnsafe(TCP_WRITE_BYTES + this.maxFrameBytes);
  private filled = 0;

  static async open(host: string, port: number): Promise<TcpOutlet> {
    const socket = connect({ host, port, noDelay: true });
    await once(socket, 'connect');
    // An error reaches the caller through the next write, or through `end`.
    return new TcpOutlet(socket.on('error', () => undefined).resume());
  }

  private constructor(private readonly socket: Socket) {}

  add(frame: PulseFrame): boolean {
    this.filled = writeFrame(frame, this.bytes, this.filled);
    return this.filled < TCP_WRITE_BYTES;
  }

  flush(): Promise<void> {
    const bytes = this.bytes.subarray(0, this.filled);
    this.filled = 0;
    return new Promise((resolve, reject) => {
      this.socket.write(bytes, (error) => (error ? reject(this.socket.errored ?? error) : resolve()));
    });
  }

  async end(): Promise<void> {
    await this.flush();
    // The daemon closes its side when it has read everything, and resets the connection if it refused it.
    if (!this.socket.closed) await once(this.socket.end(), 'close');
    if (this.socket.errored) throw this.socket.errored;
  }

  destroy(): void {
    this.socket.destroy();
  }
}

/** Linux charges a full datagram 2,304 bytes of the receiver's buffer, which has 212,992 by default. */
const DATAGRAMS_PER_RECEIPT = 64;
/** A receiver that has never answered is taken not to give receipts; one that has may be busy. */
const RECEIPT_WAIT_MS = { first: 2000, later: 30_000 };

export class UdpOutlet implements FrameOutlet {
  /** Ethernet's 1,500 bytes less the headers of IPv6 and UDP. */
  readonly maxFrameBytes = 1452;
  private unflushed = 0;
  private sent: Promise<void> = Promise.resolve();
  private error: Error | undefined;
  private awaitedReceipt: Buffer | undefined;
  private answered = false;

  static async open(host: string, port: number, askForReceipts: boolean): Promise<UdpOutlet> {
    const { address, family } = await lookup(host, { verbatim: false });
    const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
    socket.connect(port, address);
    await once(socket, 'connect');
    const outlet = new UdpOutlet(socket, askForReceipts);
    socket.on('error', (error) => (outlet.error ??= error));
    socket.on('message', (receipt) => {
      if (outlet.awaitedReceipt?.equals(receipt)) outlet.awaitedReceipt = undefined;
      outlet.answered = true;
    });
    return outlet;
  }

  private constructor(
    private readonly socket: UdpSocket,
    public heldBack: boolean,
  ) {}

  add(frame: PulseFrame): boolean {
    const datagram = Buffer.allocUnsafe(frameBytes(frame));
    const last = ++this.unflushed === DATAGRAMS_PER_RECEIPT;
    writeFrame(frame, datagram, 0, last && this.heldBack);
    if (last && this.heldBack) this.awaitedReceipt = datagram.subarray(0, HEADER_BYTES);
    this.sent = new Promise((resolve) => {
      this.socket.send(datagram, (error) => {
        this.error ??= error ?? undefined;
        resolve();
      });
    });
    return !last;
  }

  async flush(): Promise<void> {
    this.unflushed = 0;
    await this.sent;
    if (this.awaitedReceipt && !this.error) await this.waitForReceipt();
    if (this.error) throw this.error;
  }

  private async waitForReceipt(): Promise<void> {
    const signal = AbortSignal.timeout(this.answered ? RECEIPT_WAIT_MS.later : RECEIPT_WAIT_MS.first);
    try {
      while (this.awaitedReceipt) await once(this.socket, 'message', { signal });
    } catch {
      this.heldBack = false;
      this.awaitedReceipt = undefined;
    }
  }

  end(): Promise<void> {
    return this.flush();
  }

  destroy(): void {
    this.socket.close();
  }
}
