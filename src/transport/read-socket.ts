import { Socket, type SocketConstructorOpts } from 'node:net';
import { ReadPace } from './read-pace.js';

/** All of a thread's connections are read into this. It holds a quarter of a second of the standard link. */
const buffer = Buffer.allocUnsafeSlow(2 ** 19);

/** What reads one connection. */
export interface ByteReader {
  /** The chunk is valid only during the call. The sender is held back until the promise, if there is one, resolves. */
  take(chunk: Buffer): Promise<unknown> | undefined;
  /** All that has come has been taken, and the socket now rests. */
  emptied(): void;
  end(): void;
}

/**
 * Hands the bytes of a connection that was accepted paused to a reader, and returns the socket that now stands for it.
 *
 * A stream allocates a buffer for each read of at most 64 kB, which costs more than the pulses in it. `onread` does
 * neither, but a server cannot ask for it. So the connection's handle moves to a socket that does.
 */
export function readSocket(accepted: Socket, reader: ByteReader): Socket {
  const pace = new ReadPace();
  const wake = (): void => void socket.resume();
  /** Returns whether to read on at once. */
  const callback = (bytes: number): boolean => {
    const room = reader.take(buffer.subarray(0, bytes));
    if (room) void room.then(wake);
    else if (bytes === buffer.length) return true;
    else {
      setTimeout(wake, pace.restMs(socket.bytesRead, performance.now()));
      reader.emptied();
    }
    return false;
  };
  const owner = accepted as unknown as { _handle: unknown };
  const options = { handle: owner._handle, onread: { buffer, callback } };
  owner._handle = null;
  accepted.destroy();
  const socket = new Socket(options as SocketConstructorOpts);
  // `close` follows every error, and the reader counts what it cut.
  return socket.on('error', () => undefined).on('close', () => reader.end());
}
