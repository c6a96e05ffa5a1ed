import { InputError } from '../radar/errors.js';
import { KERNELS_BASE64 } from './generated/kernels-wasm.js';

/** The SIMD functions in `kernels/`, which describes them. They take byte addresses in the arena. */
export interface Kernels {
  addInt16(sum: number, source: number, count: number): void;
  sumInt16(out: number, source: number, step: number, pulses: number, count: number): void;
  addNeighbours(out: number, first: number, rows: number, rowValues: number, weight: number): void;
  addFloat32(sum: number, source: number, count: number): number;
  toPlanes(out: number, stride: number, source: number, planes: number, corrections: number, count: number): void;
  correlate(out: number, source: number, step: number, taps: number, length: number, count: number): void;
  sumPower(out: number, row: number, weights: number, channels: number, stride: number): void;
  addScaled(sum: number, source: number, factor: number, count: number): void;
  spikesInt16: SpikeKernel;
  spikesFloat32: SpikeKernel;
  crossProducts(
    out: number,
    rows: number,
    weights: number,
    count: number,
    channels: number,
    stride: number,
    rowValues: number,
  ): void;
  mixChannels(row: number, matrix: number, channels: number, stride: number): void;
  periodSpectra(out: number, channel: number, twiddles: number, shape: number): void;
  correlateSpectra(work: number, spectra: number, code: number, order: number, twiddles: number, shape: number): void;
  storeGates(out: number, energies: number, work: number, order: number, gates: number, channels: number): void;
  project(out: number, period: number, wave: number, channels: number, stride: number): void;
  subtractWave(period: number, wave: number, factors: number, channels: number, stride: number): void;
  subtractRamped(channel: number, echo: number, ramp: number, stride: number): void;
  innerProduct(a: number, b: number, count: number): number;
  overlap(out: number, a: number, b: number, count: number): void;
  scaleSeries(out: number, series: number, scales: number, count: number): void;
  subtractSeries(out: number, from: number, factor: number, series: number, count: number): void;
  differentiate(column: number, base: number, step: number, count: number): void;
  scanTones(tones: number, series: number, weights: number, kept: number, count: number, searched: number): void;
  writeHump(out: number, count: number, hump: number, laid: number): void;
  writeBend(out: number, count: number, bend: number): void;
  turnSeries(out: number, series: number, turns: number, count: number): void;
  countOver(values: number, count: number, level: number): number;
  highPassColumn(out: number, raw: number, state: number, columns: number): void;
  findRank(values: number, count: number, rank: number): void;
  gateSpectrum(out: number, firstGate: number, weights: number, line: number): void;
  colourQuad(out: number, laneBytes: number, rows: number, groups: number, matrix: number, listeners: number): void;
  followQuad(state: number, rows: number, weights: number, count: number, channels: number, pole: number): void;
  filterBank(out: number, peaks: number, bank: number, window: number, quads: number): void;
  filterQuad(out: number, bank: number, window: number, quad: number, real: 0 | 1): void;
  filterChannels(out: number, quad: number, channels: number, taps: number, length: number): void;
  toQuads(out: number, quadBytes: number, source: number, planes: number, stride: number, quads: number): void;
}
type SpikeKernel = (out: number, before: number, pulse: number, after: number, group: number, count: number) => void;

// Node has WebAssembly, but TypeScript declares it only along with the browser's globals.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

/** Cited from the WebAssembly specification, and from x86 and ARM processors. */
const PAGE_BYTES = 65_536;
const CACHE_LINE_BYTES = 64;

/** Limit: WebAssembly addresses are passed as signed 32-bit numbers. */
const MOST_BYTES = 2 ** 31;

let compiled: object | undefined;

/** One link's working memory, shared with the kernels. Pages that are never written cost nothing. */
export class Arena {
  readonly kernels: Kernels;
  private readonly buffer: ArrayBuffer;
  private readonly level: Float32Array;
  private usedBytes = 0;

  /** Builds twice: first to measure what the parts take, since memory that grows would leave their arrays behind. */
  static holding<Parts>(name: string, build: (arena: Arena) => Parts): Parts {
    const measured = new Arena(0, name);
    build(measured);
    return build(new Arena(measured.usedBytes));
  }

  constructor(
    bytes: number,
    private readonly name = 'the arena',
  ) {
    compiled ??= new WebAssembly.Module(Buffer.from(KERNELS_BASE64, 'base64'));
    const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports;
    this.buffer = memory.buffer;
    this.level = this.floats(1);
  }

  /** A zeroed array, whose `byteOffset` is its address. */
  floats(length: number): Float32Array {
    const at = this.usedBytes;
    this.usedBytes += roundUp(4 * length, CACHE_LINE_BYTES);
    if (this.usedBytes >= MOST_BYTES) {
      throw new InputError(
        `${this.name} would need ${Math.round(this.usedBytes / 1e6)} MB of rings; the limit is 2 GB`,
      );
    }
    return this.buffer.byteLength === 0 ? new Float32Array(length) : new Float32Array(this.buffer, at, length);
  }

  doubles(length: number): Float64Array {
    const { buffer, byteOffset } = this.floats(2 * length);
    return new Float64Array(buffer, byteOffset, length);
  }

  integers(length: number): Uint32Array {
    const { buffer, byteOffset } = this.floats(length);
    return new Uint32Array(buffer, byteOffset, length);
  }

  /** How many of `count` values, from an index on, are over a level. */
  countOver(values: Float32Array, first: number, count: number, level: number): number {
    this.level[0] = level;
    return this.kernels.countOver(address(values, first), count, address(this.level));
  }

  /** The address of a record of whole numbers. Its fields must come in the order in which the kernel declares them. */
  record(fields: Record<string, number>): number {
    const values = this.integers(Object.keys(fields).length);
    values.set(Object.values(fields));
    return address(values);
  }
}

export function address(array: Float32Array | Uint32Array, index = 0): number {
  return array.byteOffset + 4 * index;
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}
