import type { Problem } from '../radar/problem.js';
import type { SignalStatus } from '../radar/signal-status.js';
import type { Radar } from '../radar/station.js';
import { codeOffsetAdvice } from './code-offset.js';

/** What a link's samples show to be wrong with its cables or its configuration. */
export function signalProblems({ link }: Radar, { channelStates, betterCodeOffset }: SignalStatus): Problem[] {
  const problems: Problem[] = [];
  const add = (code: string, severity: Problem['severity'], message: string, channel?: number): void => {
    problems.push({ code, severity, message, link: link.id, ...(channel !== undefined && { channel }) });
  };
  if (betterCodeOffset !== undefined) {
    add('code_offset', 'error', `Link ${link.id}: ${codeOffsetAdvice(link, betterCodeOffset)}.`);
  }
  if (channelStates.length > 0 && !channelStates.includes('ok')) {
    add('no_working_channel', 'error', `Link ${link.id} has no working channel.`);
  }
  for (const [channel, state] of channelStates.entries()) {
    if (state === 'ok') continue;
    add(`channel_${state}`, 'warning', `Link ${link.id}: channel ${channel} is ${state}, and is left out.`, channel);
  }
  return problems;
}
