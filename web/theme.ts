import { readSetting, writeSetting } from './settings.js';

export type Ink =
  | 'text'
  | 'muted'
  | 'faint'
  | 'line'
  | 'grid'
  | 'panel'
  | 'sea'
  | 'land'
  | 'accent'
  | 'model'
  | 'ok'
  | 'warn'
  | 'bad'
  | 'idle'
  | 'rejected';

const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
const inks = new Map<Ink, string>();

/** A colour of the style sheet, for drawing on a canvas. */
export function ink(name: Ink): string {
  if (!inks.has(name)) inks.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
  return inks.get(name)!;
}

function isDark(): boolean {
  return document.documentElement.dataset.theme === 'dark';
}

function applyTheme(): void {
  document.documentElement.dataset.theme = readSetting('theme') ?? (systemIsDark.matches ? 'dark' : 'light');
  inks.clear();
  dispatchEvent(new Event('themechange'));
}

export function followTheme(): void {
  systemIsDark.addEventListener('change', applyTheme);
  applyTheme();
}

/** Switching back to the system's own theme makes the page follow the system again. */
export function switchTheme(): void {
  writeSetting('theme', isDark() === systemIsDark.matches ? (isDark() ? 'light' : 'dark') : undefined);
  applyTheme();
}
