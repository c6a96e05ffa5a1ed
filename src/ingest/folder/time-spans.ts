/** From its first to its second time, in Unix microseconds. Lists of them are in order, and do not overlap. */
export type Span = [fromUs: number, toUs: number];

/** Spans that come closer than `slackUs` are joined. */
export function withSpan(spans: Span[], [fromUs, toUs]: Span, slackUs: number): Span[] {
  if (toUs <= fromUs) return spans;
  const before = spans.filter(([, end]) => end < fromUs - slackUs);
  const after = spans.filter(([start]) => start > toUs + slackUs);
  const touched = spans.slice(before.length, spans.length - after.length).flat();
  return [...before, [Math.min(fromUs, ...touched), Math.max(toUs, ...touched)], ...after];
}

/** The first part of a span that is in none of `spans` and longer than `slackUs`. */
export function firstOutside([fromUs, toUs]: Span, spans: Span[], slackUs: number): Span | undefined {
  for (const [start, end] of spans) {
    if (start >= toUs) break;
    if (start - fromUs > slackUs) return [fromUs, start];
    fromUs = Math.max(fromUs, end);
  }
  return toUs - fromUs > slackUs ? [fromUs, toUs] : undefined;
}
