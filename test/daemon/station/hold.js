// Loaded into a daemon with --import. Its link threads stand still for as long as the file named by HOLD exists.
import { existsSync } from 'node:fs';
import { workerData } from 'node:worker_threads';

if (workerData?.settings) {
  const never = new Int32Array(new SharedArrayBuffer(4));
  setInterval(() => {
    while (existsSync(process.env.HOLD)) Atomics.wait(never, 0, 0, 20);
  }, 50).unref();
}
