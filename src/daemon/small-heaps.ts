import { setFlagsFromString } from 'node:v8';

/** Keeps V8 from growing a daemon's heaps for work that soon passes. Starting a thread undoes a part of this. */
export function keepHeapsSmall(): void {
  // Loading the libraries, or estimating a drift, would grow the young generation by up to 30 MB.
  setFlagsFromString('--semi-space-growth-factor=1');
  // A daemon's heaps hardly change, so V8 need not let them double between collections.
  setFlagsFromString('--heap-growing-percent=20');
}
