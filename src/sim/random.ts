import { createHash } from 'node:crypto';

/** Seeded random numbers from Doty-Humphrey's sfc32, written out because receiver noise needs a million a second. */
export class Random {
  private readonly state = new Int32Array(4);
  private readonly word = new Int32Array(1);

  /** Each list of keys names a stream of its own, so that adding one kind of target leaves the others as they were. */
  constructor(...keys: (string | number)[]) {
    const digest = createHash('sha256').update(keys.join('/')).digest();
    for (let i = 0; i < 4; i++) this.state[i] = digest.readInt32LE(4 * i);
  }

  fill(words: Int32Array): void {
    const { state } = this;
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let counter = state[3];
    for (let i = 0; i < words.length; i++) {
      const word = (a + b + counter) | 0;
      counter = (counter + 1) | 0;
      a = b ^ (b >>> 9);
      b = (c + (c << 3)) | 0;
      c = (((c << 21) | (c >>> 11)) + word) | 0;
      words[i] = word;
    }
    state[0] = a;
    state[1] = b;
    state[2] = c;
    state[3] = counter;
  }

  /** Never either end. */
  uniform(low = 0, high = 1): number {
    this.fill(this.word);
    return low + ((high - low) * ((this.word[0] >>> 0) + 0.5)) / 2 ** 32;
  }

  logUniform(low: number, high: number): number {
    return low * (high / low) ** this.uniform();
  }

  angleRad(): number {
    return this.uniform(0, 2 * Math.PI);
  }

  normal(mean = 0, deviation = 1): number {
    return mean + deviation * Math.sqrt(2 * this.exponential()) * Math.cos(this.angleRad());
  }

  exponential(mean = 1): number {
    return -mean * Math.log(this.uniform());
  }
}
