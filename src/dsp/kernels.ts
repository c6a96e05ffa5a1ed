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
  scanTones(tones: number, series: number, weights: number, kept: number, count: number, searched: number): void;
  writeHump(out: number, first: number, count: number, hump: number, substeps: number, model: number): void;
  writeBend(
    out: number,
    first: number,
    count: number,
    hump: number,
    drift: number,
    swingRad: number,
    model: number,
  ): void;
  weighSamples(trail: number): number;
  solveAmplitudes(trail: number, parameters: number): void;
  trailResiduals(trail: number, parameters: number, out: number): void;
  descend(parameters: number, n: number, size: number, tolerance: number, trail: number, work: number): number;
  filterGate(...args: [...GateArguments, shape: number, weights: number]): number;
  addGate(...args: [...GateArguments, factors: number]): void;
  formBeam(
    beam: number,
    power: number,
    samples: number,
    count: number,
    channels: number,
    whitening: number,
    amplitudes: number,
  ): void;
  addWaveFits(
    fits: number,
    points: number,
    steering: number,
    antennas: number,
    weighted: number,
    precision: number,
    correlated: number,
  ): void;
  fitPlaneWaves(waves: number, slopes: number): void;
  listPeaks(out: number, fits: number, side: number, share: number, margin: number): number;
  highPassSeries(series: number, spare: number, count: number, taps: number, sections: number, share: number): void;
  turnSeries(out: number, series: number, turns: number, count: number): void;
  countOver(values: number, count: number, level: number): number;
  firstOver(values: number, count: number, level: number): number;
  largestOver(values: number, count: number, level: number, taken: number): number;
  pickNonZero(out: number, values: number, indexes: number, count: number): number;
  distances(out: number, values: number, count: number, middle: number): void;
  keepWithin(values: number, count: number, middle: number, reach: number): number;
  countClipped(values: number, count: number, int16: number): number;
  probePowers(out: number, channel: number, probes: number): number;
  highPassColumn(out: number, raw: number, state: number, columns: number): void;
  findRank(values: number, count: number, rank: number): void;
  gateSpectrum(out: number, firstGate: number, weights: number, line: number): void;
  projectTone(rows: number, tone: number, weights: number): number;
  subtractTone(rows: number, tone: number, leftOver: number): void;
  colourQuad(out: number, laneBytes: number, rows: number, groups: number, matrix: number, listeners: number): void;
  followGate(out: number, follower: number, slot: number, rows: number, spacing: number): number;
  filterBank(bank: number, window: number, slot: number): void;
  bankOutput(bank: number, window: number, halfGate: number, bin: number): number;
  listOnsets(out: number, bank: number, now: number, earlier: number, limits: number): number;
  filterChannels(out: number, quad: number, channels: number, taps: number, length: number): void;
  toQuads(out: number, quadBytes: number, source: number, planes: number, stride: number, quads: number): void;
}
type SpikeKernel = (out: number, before: number, pulse: number, after: number, group: number, count: number) => void;
type GateArguments = [out: number, voltages: number, count: number, channels: number, live: number, liveCount: number];

/** Writes the residuals of a least-squares problem for the kernel `descend`. It is given addresses. */
export type HostResiduals = (parameters: number, out: number) => void;

// Node has WebAssembly, but TypeScript declares it only along with the browser's globals.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

/** Cited from the WebAssembly specification. */
const PAGE_BYTES = 65_536;

let compiled: object | undefined;

/** The kernels, with a memory of their own that has at least so many bytes. */
export function startKernels(
  bytes: number,
  residuals: HostResiduals = () => undefined,
): { kernels: Kernels; buffer: ArrayBuffer } {
  compiled ??= new WebAssembly.Module(Buffer.from(KERNELS_BASE64, 'base64'));
  const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  const host = { exp: Math.exp, cos: Math.cos, sin: Math.sin, residuals };
  return { kernels: new WebAssembly.Instance(compiled, { env: { memory }, host }).exports, buffer: memory.buffer };
}
