import { expect, test } from 'vitest';
import { timeS } from '../detect.js';
import { trails, watch } from './watch.js';

const only = (channel, state) => [0, 1, 2, 3, 4].map((each) => (each === channel ? state : 'ok'));

test('a channel that runs two samples behind is named and left out from the first echo on, and is taken back', () => {
  const faults = [{ channel: 0, lateSamples: 2, untilS: 5.2 }];
  const { statuses, status, echoes, misplaced } = watch({ targets: trails(7) }, { faults });
  expect(statuses[60]).toMatchObject({ channelStates: only(0, 'slipped'), channelSlipSamples: [2, 0, 0, 0, 0] });
  expect(misplaced).toEqual([]);
  const usesChannel = (fromS) => echoes.find((echo) => Math.abs(timeS(echo) - fromS) < 0.2).channels[0].channel === 0;
  expect([1.5, 3, 10.5].map(usesChannel)).toEqual([false, false, true]);
  expect(status.channelStates).toEqual(only(0, 'ok'));
  expect(status).not.toHaveProperty('channelSlipSamples');
});

test('two channels with one signal are both left out, and are one problem', () => {
  const { status, problems } = watch({ seconds: 2 }, { faults: [{ channel: 3, source: 1 }] });
  expect(status.channelStates).toEqual(['ok', 'duplicate', 'ok', 'duplicate', 'ok']);
  expect(problems).toMatchObject([
    { code: 'channel_duplicate', message: expect.stringContaining('channel 1 and channel 3') },
  ]);
});

test('noise that all antennas share makes no twins of them', () => {
  expect(watch({ seconds: 3, background: [{ kind: 'radio_source', snrDb: 25 }] }).codes).toEqual([]);
});

test('a channel without its Q is left out', () => {
  const { status } = watch({ seconds: 2 }, { faults: [{ channel: 2, gains: [1, 0] }] });
  expect(status.channelStates).toEqual(only(2, 'unbalanced'));
});
