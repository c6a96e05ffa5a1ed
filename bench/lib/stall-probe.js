// Loaded into a daemon with `--import`. It appends each long turn of the event loop to the file in STALL_FILE, as
// milliseconds of the main thread's processor time, which hold on a busy machine, and of the clock.
import { appendFileSync, readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const EVERY_MS = 4;
const read = () => [parseInt(readFileSync('/proc/thread-self/schedstat', 'utf8')) / 1e6, performance.now()];

let before;
function look() {
  const now = read();
  if (before && now[0] - before[0] > EVERY_MS) {
    appendFileSync(process.env.STALL_FILE, `${now[0] - before[0]} ${now[1] - before[1]}\n`);
  }
  before = now;
}
if (isMainThread) setInterval(look, EVERY_MS).unref();
