import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { formatAddress, type Address } from './address.js';
import { readSocket, type ByteReader } from './read-socket.js';

/** On closing, a UDP socket is read this much longer. */
const UDP_GRACE_MS = 50;
/** Finds a sender that lost power, whose connection would otherwise count against the limit for ever. */
const KEEP_ALIVE_MS = 15_000;
/** About a second of the standard link. Linux grants no more than `net.core.rmem_max`. */
const UDP_BUFFER_BYTES = 4 * 2 ** 20;

export type Refusal = 'not_allowed' | 'too_many_connections';

/** Which senders are let in. */
export interface Admission {
  allows(ip: string): boolean;
  maxConnections: number;
  refused(refusal: Refusal, ip: string): void;
  /** An error of the listening socket itself, after which it goes on. */
  failed(error: Error): void;
}

export interface Listener {
  /** `HOST:PORT` as bound. */
  address: string;
  /** Takes no new sender, and reads on for the time given, or until all connections have ended. */
  close(graceMs: number): Promise<void>;
}

export async function listenTcp(
  { host, port }: Address,
  admission: Admission,
  open: (sender: string, hangUp: () => void) => ByteReader,
): Promise<Listener> {
  const sockets = new Set<Socket>();
  const options = { keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS, pauseOnConnect: true };
  const server = createServer(options, (accepted) => {
    const { remoteAddress: ip, remotePort = 0 } = accepted;
    accepted.on('error', () => undefined);
    if (ip === undefined) return void accepted.destroy();
    const refusal = !admission.allows(ip)
      ? 'not_allowed'
      : sockets.size >= admission.maxConnections && 'too_many_connections';
    if (refusal) {
      admission.refused(refusal, ip);
      return void accepted.resetAndDestroy();
    }
    const reader = open(formatAddress({ address: ip, port: remotePort }), () => socket.destroy());
    const socket = readSocket(accepted, reader);
    sockets.add(socket.on('close', () => sockets.delete(socket)));
  });
  await once(server.listen(port, host), 'listening');
  server.on('error', (error) => admission.failed(error));
  return {
    address: formatAddress(server.address() as AddressInfo),
    async close(graceMs) {
      server.close();
      const timer = setTimeout(() => sockets.forEach((socket) => socket.destroy()), graceMs);
      await Promise.all([...sockets].map((socket) => new Promise((resolve) => socket.on('close', resolve))));
      clearTimeout(timer);
    },
  };
}

export async function listenUdp(
  { host, port }: Address,
  admission: Admission,
  take: (datagram: Buffer, sender: string, answer: (bytes: Buffer) => void) => void,
): Promise<Listener> {
  const { address, family } = await lookup(host);
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
  let open = true;
  socket.on('message', (datagram, sender) => {
    if (!admission.allows(sender.address)) return admission.refused('not_allowed', sender.address);
    take(datagram, formatAddress(sender), (bytes) => {
      if (open && sender.port > 0) socket.send(bytes, sender.port, sender.address);
    });
  });
  await once(socket.bind(port, address), 'listening');
  socket.on('error', (error) => admission.failed(error));
  try {
    socket.setRecvBufferSize(UDP_BUFFER_BYTES);
  } catch (error) {
    // The BSDs refuse a size over their limit, where Linux grants what it can.
    admission.failed(error as Error);
  }
  return {
    address: formatAddress(socket.address()),
    async close(graceMs) {
      await new Promise((resolve) => setTimeout(resolve, Math.min(graceMs, UDP_GRACE_MS)));
      open = false;
      await once(socket.close(), 'close');
    },
  };
}
