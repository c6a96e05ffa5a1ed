import { MessageChannel } from 'node:worker_threads';

const { port1: closedPort } = new MessageChannel();
closedPort.close();

/**
 * Frees the memory of a chunk that was read from a socket, and leaves the chunk empty. Node allocates a buffer for each
 * read, and left to the collector those pile up by tens of megabytes. A buffer that is moved to a closed port is freed
 * at once, so the next read gets the same memory again while it is still in the processor's cache.
 */
export function freeChunk({ buffer, byteLength }: Buffer): void {
  if (buffer.byteLength === byteLength) closedPort.postMessage(undefined, [buffer as ArrayBuffer]);
}
