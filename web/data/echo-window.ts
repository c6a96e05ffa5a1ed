import type { Echo } from '../../src/client/index.js';
import { secondsOf } from '../format.js';

/** The latest echoes by their own time, newest first. They arrive in another order: long ones late, a backlog later. */
export class EchoWindow {
  readonly echoes: Echo[] = [];
  /** Rises with every change, so that plots can skip drawing the same again. */
  version = 0;
  private readonly timesS = new Map<string, number>();

  constructor(private readonly capacity: number) {}

  /** It replaces an echo with the same id. */
  add(echo: Echo): void {
    this.remove(echo.id);
    const timeS = secondsOf(echo.time);
    const place = this.echoes.findLastIndex(({ id }) => this.timesS.get(id)! >= timeS) + 1;
    if (place === this.capacity) return;
    this.echoes.splice(place, 0, echo);
    this.timesS.set(echo.id, timeS);
    if (this.echoes.length > this.capacity) this.timesS.delete(this.echoes.pop()!.id);
    this.version++;
  }

  /** What came live while a page of history was on its way is the more current, and stays. */
  addHistory(echoes: Echo[]): void {
    for (const echo of echoes) if (!this.timesS.has(echo.id)) this.add(echo);
  }

  remove(id: string): void {
    if (!this.timesS.delete(id)) return;
    const place = this.echoes.findIndex((echo) => echo.id === id);
    this.echoes.splice(place, 1);
    this.version++;
  }

  clear(): void {
    this.echoes.length = 0;
    this.timesS.clear();
    this.version++;
  }
}
