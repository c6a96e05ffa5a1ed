import { basename } from 'node:path';
import { InputError } from '../radar/errors.js';
import { DEFAULT_PHASE_ERROR_DEG, SPEED_OF_LIGHT_MPS, type Antenna, type Link, type Radar } from '../radar/station.js';
import { RAD_PER_DEG } from '../radar/wgs84.js';
import { decodeText, encodingOf, notANumber, parseDecimal, quote } from './text.js';

/** Real headers take under 2 kB. */
export const MAX_HEADER_BYTES = 1 << 16;

/** Day files give these keys in larger units, which their names state. */
const LARGER_UNITS: Record<string, [key: string, factor: number] | undefined> = {
  FREQUENCY: ['FREQUENCY(MHZ)', 1e6],
  RESOLUTION: ['RESOLUTION(KM)', 1e3],
  RANGE: ['START_RGE(KM)', 1e3],
};

/** The `KEY value` lines that open every SKiYMET file, and the radar that they describe. */
export class SkiymetHeader {
  private readonly values = new Map<string, string>();

  constructor(
    readonly path: string,
    lines: string[],
  ) {
    for (const line of lines) {
      const [key, ...words] = line.trim().split(/\s+/);
      this.values.set(key.toUpperCase(), words.join(' '));
    }
  }

  /** The header of a binary file, which ends with its `DATA` line, and the position after that line. */
  static read(path: string, head: Buffer): { header: SkiymetHeader; end: number } | undefined {
    const encoding = encodingOf(head);
    const wide = encoding !== 'utf-8';
    // One character for each byte, or pair of bytes, so that a place in the text is a place in the file.
    const text = wide ? new TextDecoder(encoding, { ignoreBOM: true }).decode(head) : head.toString('latin1');
    const last = /[\r\n][ \t]*DATA(?:[ \t]+[\d.,+-]+)?[ \t]*(?:\r*\n|\r)/.exec(text);
    if (!last) return undefined;
    const end = (last.index + last[0].length) * (wide ? 2 : 1);
    return { header: new SkiymetHeader(path, decodeText(head.subarray(0, end)).split('\n')), end };
  }

  has(key: string): boolean {
    return this.text(key) !== '';
  }

  text(key: string): string {
    return this.values.get(key) ?? '';
  }

  refuse(key: string, problem: string): never {
    throw new InputError(`${this.path}: header key ${key}: ${problem}`);
  }

  numbers(key: string): number[] {
    if (!this.has(key)) this.refuse(key, 'it is missing');
    return this.text(key)
      .split(' ')
      .map((word) => this.parse(key, word));
  }

  number(key: string, min: number, max: number): number {
    const larger = this.has(key) ? undefined : LARGER_UNITS[key];
    const [name, factor] = larger && this.has(larger[0]) ? larger : [key, 1];
    if (!this.has(name)) this.refuse(key, 'it is missing');
    const value = Number((this.parse(name, this.text(name)) * factor).toPrecision(15));
    if (value >= min && value <= max) return value;
    const cause = name === 'FREQUENCY' && value > 0 && value < 1000 ? '; it must be in Hz, not MHz' : '';
    return this.refuse(name, `expected ${min / factor} to ${max / factor}, but found ${this.text(name)}${cause}`);
  }

  count(key: string, min: number, max: number): number {
    const value = this.number(key, min, max);
    return Number.isInteger(value) ? value : this.refuse(key, `expected a whole number, but found ${value}`);
  }

  /** `CHANNELS` counts I and Q apart. */
  receivers(): number {
    const channels = this.count('CHANNELS', 2, 128);
    return channels % 2 === 0 ? channels / 2 : this.refuse('CHANNELS', `expected an even count, but found ${channels}`);
  }

  receiversInUse(): number[] {
    const all = Array.from({ length: this.receivers() }, (_, receiver) => receiver);
    const marks = this.has('RXLIST') ? this.numbers('RXLIST') : [];
    const used = all.filter((receiver) => marks[receiver] !== 0);
    return used.length > 0 ? used : this.refuse('RXLIST', 'no receiver is in use');
  }

  gates(): number {
    return this.count('GATES', 1, 16_384);
  }

  /** The delay of a gate. Ranges are one-way. */
  gateDelayS(gate: number): number {
    return (2 * (this.number('RANGE', 0, 1e7) + gate * this.number('RESOLUTION', 10, 1e5))) / SPEED_OF_LIGHT_MPS;
  }

  gpsLocked(): boolean | undefined {
    if (/^LOCK/i.test(this.text('GPS_STATUS'))) return true;
    return /LOCK/i.test(this.text('GPS_STATUS')) ? false : undefined;
  }

  /** Absent if the header does not say where the radar stands. */
  position(): { latitudeDeg: number; longitudeDeg: number } | undefined {
    const [, north, ns, east, ew] = /\b(\S+) ([NS]) (\S+) ([EW])\b/.exec(this.text('GPS_STATUS')) ?? [];
    const fixed = north && this.gpsLocked() !== false;
    if (!fixed && !this.has('LOCATION')) return undefined;
    const key = fixed ? 'GPS_STATUS' : 'LOCATION';
    const words = fixed ? [north, east] : this.text(key).split(/ ?, ?| /);
    if (words.length !== 2) {
      this.refuse(
        key,
        `expected latitude,longitude with decimal points, not commas, but found ${quote(this.text(key))}`,
      );
    }
    const latitudeDeg = this.parse(key, words[0]) * (fixed && ns === 'S' ? -1 : 1);
    const longitudeDeg = this.parse(key, words[1]) * (fixed && ew === 'W' ? -1 : 1);
    if (Math.abs(latitudeDeg) <= 90 && Math.abs(longitudeDeg) <= 360) return { latitudeDeg, longitudeDeg };
    return this.refuse(key, `${quote(this.text(key))} is out of range; are latitude and longitude swapped?`);
  }

  /** The radar in our conventions, which is how the readers deliver its samples. */
  radar(): Radar {
    const name = this.text('SITENAME') || (/^raw\.([^.]+)\./.exec(basename(this.path))?.[1] ?? 'skiymet');
    const position = this.position() ?? { latitudeDeg: 0, longitudeDeg: 0 };
    const antennas = this.antennas();
    return {
      receiver: { name, ...position, heightM: 0, antennas, phaseErrorDeg: DEFAULT_PHASE_ERROR_DEG },
      link: this.link(),
    };
  }

  /** The rate of the stored pulses, each of which may be the sum of several transmitted ones. */
  timing(): Pick<Link, 'prfHz' | 'integrations'> {
    const integrations = this.has('INTEGRATIONS') ? this.count('INTEGRATIONS', 1, 1024) : 1;
    return { prfHz: this.number('PRF', 10, 50_000) / integrations, ...(integrations > 1 && { integrations }) };
  }

  private link(): Link {
    return {
      id: 1,
      frequencyHz: this.number('FREQUENCY', 1e6, 3e9),
      ...this.timing(),
      gates: this.gates(),
      gateSpacingS: (2 * this.number('RESOLUTION', 10, 1e5)) / SPEED_OF_LIGHT_MPS,
      firstGateDelayS: this.gateDelayS(0),
      code: this.code(),
      conjugate: false,
    };
  }

  private code(): number[] {
    const digits = this.text('PULSE_CODE').replaceAll(' ', '');
    if (!/^[01]*$/.test(digits)) this.refuse('PULSE_CODE', `expected digits 1 and 0, but found ${quote(digits)}`);
    return digits.length > 1 ? [...digits].map((digit) => (digit === '1' ? 1 : -1)) : [1];
  }

  /**
   * SKiYMET multiplies its samples by exp(+j offset), and they are the conjugate of ours. So in ours each
   * channel carries +offset, which is the meaning of `phaseOffsetDeg`.
   */
  private antennas(): Antenna[] {
    const coordinates = this.numbers('ANTENNA_COORDS');
    const offsetsDeg = this.has('PHASE_OFFSETS') ? this.numbers('PHASE_OFFSETS') : undefined;
    const tooFew = (key: string, found: number): never =>
      this.refuse(key, `too few antennas: found ${found} for the ${this.receivers()} receivers of CHANNELS`);
    // Rounding to a micrometre keeps the error of a sine at 180 degrees out of configurations and metadata.
    const metres = (value: number): number => Math.round(value * 1e6) / 1e6 + 0;
    return this.receiversInUse().map((receiver) => {
      if (coordinates.length < 2 * receiver + 2) tooFew('ANTENNA_COORDS', coordinates.length >> 1);
      if (offsetsDeg && offsetsDeg.length <= receiver) tooFew('PHASE_OFFSETS', offsetsDeg.length);
      const [distanceM, bearing] = [coordinates[2 * receiver], coordinates[2 * receiver + 1] * RAD_PER_DEG];
      return {
        eastM: metres(distanceM * Math.sin(bearing)),
        northM: metres(distanceM * Math.cos(bearing)),
        upM: 0,
        phaseOffsetDeg: offsetsDeg?.[receiver] ?? 0,
      };
    });
  }

  private parse(key: string, word: string): number {
    const value = parseDecimal(word);
    return Number.isNaN(value) ? this.refuse(key, notANumber(word)) : value;
  }
}
