import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../radar/errors.js';
import type { PulseRun } from '../radar/pulse.js';
import type { Radar } from '../radar/station.js';
import { parseAddress, type Address } from './address.js';
import { FrameMaker } from './frame-maker.js';
import { TcpOutlet, UdpOutlet } from './frame-outlet.js';

export interface Destination extends Address {
  protocol: 'tcp' | 'udp';
}

export interface SendOptions {
  to: Destination;
  /** Times real time. `Infinity` is as fast as the daemon takes it. */
  speed: number;
  /** Ends the stream in good order. */
  signal?: AbortSignal;
  /** Called after each run, with the pulses sent so far. */
  onProgress?: (pulses: number) => void;
}

/** Frames go out in bursts this far apart. */
const BURST_MS = 10;
/** The top speed over UDP when nothing tells what the receiver can take. */
const BLIND_SPEED = 4;
/** A UDP sender that was held up makes good no more than this, since a long burst would overrun the receiver. */
const UDP_CATCH_UP_MS = 50;

export function parseDestination(text: string): Destination {
  const [, protocol, address] = /^(tcp|udp):\/\/(.+:0*[1-9]\d*)\/?$/.exec(text) ?? [];
  if (!protocol) throw new InputError(`expected tcp://HOST:PORT or udp://HOST:PORT, but found "${text}"`);
  return { protocol: protocol as Destination['protocol'], ...parseAddress(address) };
}

/** Sends pulses to a daemon as a receiver would, and returns how many. */
export async function sendPulses(
  runs: Iterable<PulseRun> | AsyncIterable<PulseRun>,
  radar: Radar,
  { to, speed, signal, onProgress }: SendOptions,
): Promise<number> {
  const explained = (error: NodeJS.ErrnoException): never => {
    const cause =
      error.code === 'ECONNREFUSED'
        ? 'nothing listens there; is "specular serve" running?'
        : ['EPIPE', 'ECONNRESET', 'ERR_STREAM_DESTROYED', 'ERR_STREAM_WRITE_AFTER_END'].includes(error.code ?? '')
          ? 'the daemon closed the connection; its log says why'
          : error.message;
    throw new InputError(`cannot send to ${to.protocol}://${to.host}:${to.port}: ${cause}`);
  };
  const opening =
    to.protocol === 'tcp' ? TcpOutlet.open(to.host, to.port) : UdpOutlet.open(to.host, to.port, speed === Infinity);
  const outlet = await opening.catch(explained);
  const maker = new FrameMaker(radar, outlet.maxFrameBytes);
  let dueMs = NaN;
  let duePeriods = 0;
  let pulses = 0;
  try {
    for await (const run of runs) {
      for (const frame of maker.frames(run)) {
        const pace = speed === Infinity && !outlet.heldBack ? BLIND_SPEED : speed;
        if (pace < Infinity) {
          const nowMs = performance.now();
          dueMs = (dueMs || nowMs) + (1000 * (maker.periods - duePeriods)) / radar.link.prfHz / pace;
          if (to.protocol === 'udp') dueMs = Math.max(dueMs, nowMs - UDP_CATCH_UP_MS);
          if (dueMs > nowMs) {
            await outlet.flush().catch(explained);
            await sleep(Math.max(BURST_MS, dueMs - performance.now()));
          }
        }
        if (signal?.aborted && frame.firstGate === 0) break;
        duePeriods = maker.periods;
        if (frame.firstGate === 0) pulses++;
        if (!outlet.add(frame)) await outlet.flush().catch(explained);
      }
      await outlet.flush().catch(explained);
      onProgress?.(pulses);
      if (signal?.aborted) break;
    }
    await outlet.end().catch(explained);
    return pulses;
  } finally {
    outlet.destroy();
  }
}
