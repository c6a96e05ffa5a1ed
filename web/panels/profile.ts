import type { Pen, Point } from '../plot/pen.js';
import { key } from '../plot/legend.js';
import { ink, type Ink } from '../theme.js';

export const COMPONENTS = [
  { name: 'Eastward', side: 'east', colour: 'accent' },
  { name: 'Northward', side: 'north', colour: 'model' },
] as const;
export type Component = (typeof COMPONENTS)[number];

export interface Level {
  heightM: number;
  value: number;
  error: number;
  describe: () => string;
}

export function profileLegend(): (HTMLElement | string)[] {
  return [key('line accepted', 'Eastward'), key('line model', 'Northward'), 'Bars: one standard error'];
}

/**
 * Values with their errors, from the lowest height up. Neighbouring heights are joined. A value that comes round after
 * `cycle`, as an hour does, is joined the short way, across the edges.
 */
export function paintProfile(pen: Pen, levels: Level[], colour: Ink, heightStepM: number, cycle?: number): void {
  const at = (value: number, { heightM }: Level): Point => pen.at(value, heightM / 1000);
  levels.forEach((level, index) => {
    const { value, error, describe } = level;
    const below = index > 0 && level.heightM - levels[index - 1].heightM < 1.5 * heightStepM && levels[index - 1];
    for (const shift of cycle ? [-cycle, 0, cycle] : [0]) {
      pen.line([at(value + shift - error, level), at(value + shift + error, level)], ink(colour));
      if (!below) continue;
      const from = below.value + (cycle ? cycle * Math.round((value - below.value) / cycle) : 0);
      pen.line([at(from + shift, below), at(value + shift, level)], ink(colour), { width: 1.75 });
    }
    pen.dot(at(value, level), 3, ink(colour));
    pen.targets.push({ at: at(value, level), describe });
  });
}
