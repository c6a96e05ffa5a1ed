import type { PulseRun } from '../../../radar/pulse.js';
import { valuesPerPulse, type Radar } from '../../../radar/station.js';
import { formatTime } from '../../../radar/time.js';
import { pulseTimeUs } from '../pulse-file.js';
import { COUNTER_KEY, EXTENSION, RADAR_KEY } from './sigmf-meta.js';
import { asWritten } from '../written-radar.js';
import { WholeFile } from '../../whole-file.js';

/**
 * Writes pulses as a SigMF recording that describes its own radar. Each gap, and each jump of the counter,
 * starts a capture. The first run decides between int16 and float32, and both files appear only on `close`.
 */
export class SigmfWriter {
  readonly metaPath: string;
  readonly dataPath: string;
  private readonly data: WholeFile;
  private readonly captures: Record<string, unknown>[] = [];
  private float?: boolean;
  private written = 0;
  /** The capture that is being written; `index` counts the pulses before it, missing ones too. */
  private current?: Omit<PulseRun, 'samples'> & { index: number; counter: number };

  /** `path` may end in `.sigmf-meta` or `.sigmf-data`, or be their common stem. */
  constructor(
    path: string,
    private readonly radar: Radar,
    private readonly options: { description?: string } = {},
  ) {
    const stem = path.replace(/\.sigmf(-meta|-data)?$/, '');
    this.metaPath = `${stem}.sigmf-meta`;
    this.dataPath = `${stem}.sigmf-data`;
    this.data = new WholeFile(this.dataPath);
  }

  write(run: PulseRun): void {
    if (run.pulses === 0) return;
    this.float ??= run.samples instanceof Float32Array;
    let samples = run.samples.subarray(0, run.pulses * valuesPerPulse(this.radar));
    if (samples instanceof Int16Array && this.float) samples = Float32Array.from(samples);
    if (samples instanceof Float32Array && !this.float) throw new Error('float32 samples in an int16 recording');
    this.data.write(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
    this.captureFor(run).pulses += run.pulses;
    this.written += run.pulses;
  }

  close(): void {
    const { receiver, link } = this.radar;
    const global = {
      'core:version': '1.2.0',
      'core:datatype': this.float ? 'cf32_le' : 'ci16_le',
      'core:sample_rate': link.gates * link.prfHz,
      'core:num_channels': receiver.antennas.length,
      'core:description': this.options.description,
      'core:recorder': 'Specular',
      'core:geolocation': {
        type: 'Point',
        coordinates: [receiver.longitudeDeg, receiver.latitudeDeg, receiver.heightM],
      },
      'core:extensions': [EXTENSION],
      [RADAR_KEY]: asWritten(this.radar),
    };
    const meta = new WholeFile(this.metaPath);
    try {
      meta.write(`${JSON.stringify({ global, captures: this.captures, annotations: [] }, null, 2)}\n`);
      this.data.commit();
      meta.commit();
    } finally {
      meta.abort();
      this.abort();
    }
  }

  /** Drops what was written. After `close`, it does nothing. */
  abort(): void {
    this.data.abort();
  }

  private captureFor(run: PulseRun): { pulses: number } {
    const { timeUs, gpsLocked, overflow } = run;
    const { link } = this.radar;
    const last = this.current;
    const missing = last ? Math.round(((timeUs - pulseTimeUs(last.timeUs, last.pulses, link)) * link.prfHz) / 1e6) : 0;
    const index = last ? last.index + last.pulses + Math.max(0, missing) : 0;
    const counted = last ? last.counter + index - last.index : 0;
    const { counter = counted } = run;
    const alike = gpsLocked === last?.gpsLocked && !overflow === !last?.overflow;
    if (last && missing === 0 && counter === counted && alike) return last;
    this.captures.push({
      'core:sample_start': this.written * link.gates,
      'core:global_index': index * link.gates,
      'core:datetime': formatTime(timeUs),
      'core:frequency': link.frequencyHz,
      [COUNTER_KEY]: counter === counted ? undefined : counter,
      'specular:gps_locked': gpsLocked,
      'specular:overflow': overflow || undefined,
    });
    this.current = { timeUs, pulses: 0, gpsLocked, overflow, index, counter };
    return this.current;
  }
}
