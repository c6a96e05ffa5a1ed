import { PROJECTION_NUMBERS, pack, unpack, type MeteorRecord } from './projection.js';

/** Room for numbers outside the memory. `at` counts the numbers from the first that was appended. */
export interface Scratch {
  append(numbers: Float64Array): void;
  read(into: Float64Array, at: number): void;
}

/** A projection, which starts with its time, and the six numbers of a sighting that it does not hold. */
const WIDTH = PROJECTION_NUMBERS + 6;
/** This many records, 8 MB, are sorted in memory at once. */
const RUN_RECORDS = 65_536;

/** Reads one sorted run back from the scratch space, a buffer at a time. */
class Run {
  /** Where in `buffer` the present record starts. */
  at = 0;
  private filled = 0;

  constructor(
    private readonly scratch: Scratch,
    readonly buffer: Float64Array,
    private next: number,
    private readonly end: number,
  ) {
    this.advance();
  }

  /** Infinite when the run has ended. */
  get timeUs(): number {
    return this.at < this.filled ? this.buffer[this.at] : Infinity;
  }

  advance(): void {
    if ((this.at += WIDTH) < this.filled) return;
    [this.at, this.filled] = [0, Math.min(this.buffer.length, this.end - this.next)];
    this.scratch.read(this.buffer.subarray(0, this.filled), this.next);
    this.next += this.filled;
  }
}

/** Restores a binary heap whose first run has moved on in time. */
function sink(heap: Run[]): void {
  for (let parent = 0, child = 1; child < heap.length; parent = child, child = 2 * child + 1) {
    if (child + 1 < heap.length && heap[child + 1].timeUs < heap[child].timeUs) child++;
    if (heap[parent].timeUs <= heap[child].timeUs) return;
    [heap[parent], heap[child]] = [heap[child], heap[parent]];
  }
}

/** Puts records in the order of time. With scratch space it is a merge sort in constant memory. */
export class TimeOrder {
  private held = new Float64Array(256 * WIDTH);
  private count = 0;
  /** Where each run starts in the scratch space, and where the last one ends. */
  private readonly edges = [0];
  private readonly stations = new Map<string, number>();

  constructor(
    private readonly scratch?: Scratch,
    private readonly runRecords = RUN_RECORDS,
  ) {}

  add({ projection, sighting }: MeteorRecord): void {
    if (this.scratch && this.count === this.runRecords) this.spill(this.scratch);
    if (this.count * WIDTH === this.held.length) {
      const larger = new Float64Array(2 * this.held.length);
      larger.set(this.held);
      this.held = larger;
    }
    const { station, link, east, north, up, velocityMps } = sighting;
    if (!this.stations.has(station)) this.stations.set(station, this.stations.size);
    const at = WIDTH * this.count++;
    this.held.set(pack(projection), at);
    this.held.set([this.stations.get(station)!, link, east, north, up, velocityMps], at + PROJECTION_NUMBERS);
  }

  *records(): Generator<MeteorRecord> {
    const { scratch, edges } = this;
    const stations = [...this.stations.keys()];
    if (!scratch || edges.length === 1) {
      for (const row of this.order()) yield recordAt(this.held, row * WIDTH, stations);
      return;
    }
    this.spill(scratch);
    // The runs share one run's worth of memory, however many they are.
    const share = WIDTH * Math.ceil(this.runRecords / (edges.length - 1));
    const heap = edges.slice(1).map((end, run) => new Run(scratch, new Float64Array(share), edges[run], end));
    heap.sort((a, b) => a.timeUs - b.timeUs);
    while (heap[0].timeUs < Infinity) {
      yield recordAt(heap[0].buffer, heap[0].at, stations);
      heap[0].advance();
      sink(heap);
    }
  }

  private order(): number[] {
    const { held } = this;
    return Array.from({ length: this.count }, (_, row) => row).sort((a, b) => held[a * WIDTH] - held[b * WIDTH]);
  }

  private spill(scratch: Scratch): void {
    const [order, piece] = [this.order(), new Float64Array(1024 * WIDTH)];
    let filled = 0;
    for (const row of order) {
      for (let column = 0; column < WIDTH; column++) piece[filled++] = this.held[row * WIDTH + column];
      if (filled < piece.length) continue;
      scratch.append(piece);
      filled = 0;
    }
    scratch.append(piece.subarray(0, filled));
    this.edges.push(this.edges.at(-1)! + this.count * WIDTH);
    this.count = 0;
  }
}

function recordAt(numbers: Float64Array, start: number, stations: string[]): MeteorRecord {
  const projection = unpack(numbers, start);
  const at = start + PROJECTION_NUMBERS;
  const sighting = {
    station: stations[numbers[at]],
    link: numbers[at + 1],
    timeUs: projection.timeUs,
    east: numbers[at + 2],
    north: numbers[at + 3],
    up: numbers[at + 4],
    heightM: projection.heightM,
    velocityMps: numbers[at + 5],
  };
  return { projection, sighting };
}
