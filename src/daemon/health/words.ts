const UNITS: [name: string, seconds: number][] = [
  ['years', 365.25 * 86_400],
  ['days', 86_400],
  ['h', 3600],
  ['min', 60],
];

/** A length of time as people say it, such as `18 s`, `10 min` or `5.5 h`. */
export function span(seconds: number): string {
  const [name, unitS] = UNITS.find(([name, unitS]) => seconds >= (name === 'h' ? 0.99 : 2) * unitS) ?? ['s', 1];
  return `${Number((seconds / unitS).toFixed(unitS > 60 ? 1 : 0))} ${name}`;
}

export function percent(share: number): string {
  return `${Number((100 * share).toPrecision(2))} %`;
}

export function echoes(count: number): string {
  return `${count} ${count === 1 ? 'echo' : 'echoes'}`;
}
