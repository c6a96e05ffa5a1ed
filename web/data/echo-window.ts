import type { Echo } from '../../src/client/index.js';
import { secondsOf } from '../format.js';

/** A long echo is reported some seconds after shorter ones that began later. More than this is another stretch of data. */
const DISORDER_S = 30;

/**
 * The latest echoes, newest first. "Latest" goes by arrival, so a replay of an old recording shows at once
 * even in an archive that holds newer echoes.
 */
export class EchoWindow {
  readonly echoes: Echo[] = [];
  /** Rises with every change, so that plots can skip drawing the same again. */
  version = 0;
  private readonly ids = new Set<string>();

  constructor(readonly capacity: number) {}

  add(echo: Echo): void {
    this.remove(echo.id);
    const timeS = secondsOf(echo.time);
    const place = this.echoes.findIndex((other) => {
      const laterS = secondsOf(other.time) - timeS;
      return laterS <= 0 || laterS > DISORDER_S;
    });
    this.echoes.splice(place < 0 ? this.echoes.length : place, 0, echo);
    this.ids.add(echo.id);
    if (this.echoes.length > this.capacity) this.ids.delete(this.echoes.pop()!.id);
    this.version++;
  }

  /** Appends a page of history, behind what has come live in the meantime. */
  addOlder(echoes: Echo[]): void {
    for (const echo of echoes) {
      if (this.ids.has(echo.id) || this.echoes.length === this.capacity) continue;
      this.echoes.push(echo);
      this.ids.add(echo.id);
    }
    this.version++;
  }

  remove(id: string): void {
    if (!this.ids.delete(id)) return;
    this.echoes.splice(
      this.echoes.findIndex((echo) => echo.id === id),
      1,
    );
    this.version++;
  }

  clear(): void {
    this.echoes.length = 0;
    this.ids.clear();
    this.version++;
  }
}
