import type { PulseFrame } from '../radar/pulse-frame.js';
import { shapeFault } from './order/pulse-order.js';
import { FrameSplitter } from '../transport/frame-splitter.js';
import { HEADER_BYTES, byteOrderHint, emptyFrame, frameBytes, readDatagram, wantsReceipt } from '../transport/frame.js';
import { listenTcp, listenUdp } from '../transport/pulse-listeners.js';
import type { ByteReader } from '../transport/read-socket.js';
import type { IngestReporter } from './input-report.js';
import { roomOn, type LinkInput } from './link-input.js';
import type { Addresses, LiveContext, PulseSource } from './pulse-source.js';

/** A frame may be as large as a datagram can be, or as a whole pulse of float32 on the largest link. */
const MIN_FRAME_LIMIT_BYTES = 65_536;
/** Far more senders than a station has. */
const MAX_RECEIPTS = 256;

/** Pulse frames over TCP and UDP. */
export async function start(context: LiveContext): Promise<PulseSource> {
  const { tcp, udp } = context.ingest;
  const router = new FrameRouter(context.inputs, context.reporter);
  const addresses: Addresses = {};
  if (tcp)
    addresses.tcp = await context.listen('TCP', tcp, (...at) => listenTcp(...at, router.connection.bind(router)));
  if (udp) addresses.udp = await context.listen('UDP', udp, (...at) => listenUdp(...at, router.datagram.bind(router)));
  return { addresses };
}

/** Hands frames to their links. */
class FrameRouter {
  private readonly inputs: Map<number, LinkInput>;
  private readonly onlyInput: LinkInput | undefined;
  private readonly maxFrameBytes: number;
  private readonly frame = emptyFrame();
  /** At most one receipt waits for a sender: the latest. */
  private readonly receipts = new Map<string, () => void>();

  constructor(
    inputs: LinkInput[],
    private readonly reporter: IngestReporter,
  ) {
    this.inputs = new Map(inputs.flatMap((input) => input.queues.map(({ radar }) => [radar.link.id, input])));
    this.onlyInput = inputs.length === 1 ? inputs[0] : undefined;
    const pulseBytes = inputs.map(({ radar }) =>
      frameBytes({ gates: radar.link.gates, channels: radar.receiver.antennas.length, valueBytes: 4 }),
    );
    this.maxFrameBytes = Math.max(MIN_FRAME_LIMIT_BYTES, ...pulseBytes);
  }

  connection(address: string): ByteReader {
    const sender = `tcp://${address}`;
    const fed = new Set<LinkInput>();
    let last: LinkInput | undefined;
    const splitter = new FrameSplitter(this.maxFrameBytes, {
      frame: (frame) => {
        const input = this.inputOf(frame, sender);
        if (!input) return;
        fed.add((last = input));
        input.frame(frame, sender);
      },
      corrupt: (link, fault) => this.corrupt(this.inputs.get(link) ?? last, sender, fault),
      oversized: (frame) => {
        const size = `it claims ${frameBytes(frame)} bytes, and the limit is ${this.maxFrameBytes}`;
        const input = this.inputs.get(frame.link);
        const swapped = byteOrderHint(frame);
        if (input && !swapped) input.fault('misshapen', 1, `${shapeFault(frame, input.radar)}; ${size}`);
        else this.corrupt(input ?? last, sender, size + swapped);
      },
    });
    return {
      take(chunk) {
        splitter.push(chunk);
        const turns = [...fed].flatMap((input) => input.turnOf(sender) ?? []);
        return turns.length > 0 ? Promise.all(turns).then(() => roomOn(fed)) : roomOn(fed);
      },
      emptied() {
        for (const input of fed) input.flush();
      },
      end() {
        splitter.end();
        for (const input of fed) input.disconnected(sender);
      },
    };
  }

  datagram(datagram: Buffer, address: string, answer: (bytes: Buffer) => void): void {
    const sender = `udp://${address}`;
    const { frame } = this;
    const fault = readDatagram(datagram, frame);
    if (fault) return this.corrupt(this.inputs.get(frame.link), sender, fault);
    const input = this.inputOf(frame, sender);
    if (input?.full) input.drop(frame);
    else input?.frame(frame, sender);
    if (!input || !wantsReceipt(datagram)) return;
    const receipt = (): void => answer(datagram.subarray(0, HEADER_BYTES));
    if (!this.receipts.has(sender)) {
      if (this.receipts.size >= MAX_RECEIPTS) return;
      void Promise.resolve(input.turnOf(sender))
        .then(() => input.whenNotBusy())
        .then(() => {
          this.receipts.get(sender)?.();
          this.receipts.delete(sender);
        });
    }
    this.receipts.set(sender, receipt);
  }

  private inputOf({ link }: PulseFrame, sender: string): LinkInput | undefined {
    const input = this.inputs.get(link);
    if (!input) this.reporter.fault('unknown_link', { sender, link, configured: [...this.inputs.keys()] });
    return input;
  }

  private corrupt(likely: LinkInput | undefined, sender: string, fault: string): void {
    const input = likely ?? this.onlyInput;
    const detail = `a frame from ${sender} is corrupt: ${fault}`;
    if (input) input.fault('corrupt', 1, detail);
    else this.reporter.fault('junk', { detail });
  }
}
