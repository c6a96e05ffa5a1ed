import type { Status } from '../../src/client/index.js';
import type { PulseCounts } from '../../src/radar/station-status.js';
import { gatePathM, wavelengthM } from '../../src/radar/station.js';
import { describeWaveform, waveformOf } from '../../src/radar/waveform.js';
import { channelNoise } from '../data/health.js';
import { linkName, linksOf, type StationLink } from '../data/links.js';
import { facts, h, table, type Child } from '../dom.js';
import { bytes, coordinates, dateTime, duration, fixed, optional, secondsOf, signed } from '../format.js';
import {
  listenerName,
  listenersPanel,
  listenerTable,
  PLACE_COLUMNS,
  sendersPanel,
  senderTable,
} from '../panels/antennas.js';
import { backgroundFacts } from '../panels/background.js';
import { lamp } from '../panels/health.js';
import { linkHealthPanel } from '../panels/link-health.js';
import { timingFacts } from '../panels/timing.js';
import { grid, shownIf, textPanel, type Page, type Part } from '../panels/panel.js';

const COUNT_NAMES: Record<keyof PulseCounts, string> = {
  received: 'Pulses received',
  missing: 'Pulses missing',
  late: 'Pulses out of order',
  repeated: 'Frames repeated',
  corrupt: 'Frames corrupt',
  misshapen: 'Frames of the wrong shape',
  wild: 'Frames with a wild time or counter',
  mistimed: 'Frames at the wrong rate',
  foreign: 'Frames of a second sender',
  dropped: 'Frames dropped under load',
  restarts: 'Receiver restarts',
  clockSteps: 'Clock steps',
};

const utc = (time: string | undefined): string | undefined => time && `${dateTime(time)} UTC`;

/** What only a running station can say of itself. */
function runningFacts({ station, lastPulseTime }: StationLink): [string, string | undefined][] {
  return [
    ['Newest pulse', utc(lastPulseTime)],
    ['Running for', duration(secondsOf(station.time) - secondsOf(station.startTime))],
    ['Last report', station.reportAgeS === undefined ? undefined : `${duration(station.reportAgeS)} ago`],
    ['Version', station.version],
  ];
}

function radarFacts(shown: StationLink, isLive: boolean): HTMLElement {
  const { link, station } = shown;
  return facts([
    ['Receiver', coordinates(station.receiver)],
    ['Transmitter', link.transmitter ? coordinates(link.transmitter) : 'at the receiver'],
    ['Frequency', `${fixed(link.frequencyHz / 1e6, 3)} MHz`],
    ['Wavelength', `${fixed(wavelengthM(link), 2)} m`],
    [waveformOf(link).continuous ? 'Code rate' : 'Pulse rate', `${fixed(link.prfHz, 1)} Hz`],
    ['Gates', `${link.gates} of ${fixed(link.gateSpacingS * 1e6, 1)} µs`],
    ['Path covered', `${fixed(gatePathM(link, 0) / 1000)} to ${fixed(gatePathM(link, link.gates) / 1000)} km`],
    ['Code', describeWaveform(link)],
    ...(isLive ? runningFacts(shown) : []),
  ]);
}

function inputFacts({ pulses, signal }: StationLink): HTMLElement {
  return facts([
    ...Object.entries(COUNT_NAMES).map(([count, name]): [string, string | undefined] => [
      name,
      // A station of the first release does not count them all.
      optional(pulses[count as keyof PulseCounts], 0),
    ]),
    ['Values that were not finite', fixed(signal.nonFiniteValues)],
    ['Candidates shed in a storm', fixed(signal.shedCandidates)],
  ]);
}

function archiveFacts({ archive, subscribers }: Status): HTMLElement {
  return facts([
    ['Accepted echoes', fixed(archive.accepted)],
    ['Rejected echoes', fixed(archive.rejected)],
    ['Oldest', utc(archive.oldestTime)],
    ['Newest', utc(archive.newestTime)],
    ['Size', bytes(archive.sizeBytes)],
    ['Size limit', bytes(archive.maxSizeBytes)],
    ['Disk', `${bytes(archive.diskFreeBytes)} free of ${bytes(archive.diskSizeBytes)}`],
    ['Echoes waiting to be stored', fixed(archive.waiting)],
    ['Echoes never stored', fixed(archive.lost)],
    ['Subscribers', fixed(subscribers)],
  ]);
}

function channelTable(link: StationLink): HTMLElement {
  const noise = channelNoise(link);
  const rows = link.station.receiver.antennas.map((antenna, channel) => ({
    ...antenna,
    channel,
    noise: noise.at(channel),
  }));
  return table<(typeof rows)[number]>(
    [
      { title: 'Channel', class: 'text', cell: ({ channel }) => listenerName(link.station.receiver, channel) },
      {
        title: 'State',
        class: 'text',
        cell: ({ noise }) =>
          noise && h('span', { class: 'judged' }, lamp(noise.fault ? 'warn' : 'ok'), noise.fault ?? 'working'),
      },
      { title: 'Noise', unit: 'dB', cell: ({ noise }) => optional(noise?.noiseDb, 1) },
      {
        title: 'From the median',
        unit: 'dB',
        cell: ({ noise }) => (noise?.noiseDb === undefined ? undefined : signed(noise.offsetDb, 1)),
      },
      ...PLACE_COLUMNS,
    ],
    rows,
  );
}

export function stations(page: Page): Part {
  const { live } = page;
  const ofLink = (content: (link: StationLink) => Child) => (): Child[] => {
    const link = linksOf(live.status, live.scope).at(0);
    return link
      ? [h('p', { class: 'note' }, linkName(link)), content(link)]
      : [h('p', {}, 'There is no link to show.')];
  };
  const archive = (): Child[] => [
    h('p', { class: 'note' }, `All links of this ${live.status.role}`),
    archiveFacts(live.status),
  ];
  const hasSenders = (): boolean => linksOf(live.status, live.scope).at(0)?.link.transmitter?.antennas !== undefined;
  const isLive = (): boolean => live.status.role !== 'archive';
  return grid('stations', [
    shownIf(isLive, linkHealthPanel(page)),
    shownIf(isLive, textPanel('Clutter and interference', 'background', ofLink(backgroundFacts))),
    shownIf(isLive, textPanel('Timing', 'background', ofLink(timingFacts))),
    textPanel(
      'Radar',
      'third',
      ofLink((link) => radarFacts(link, isLive())),
    ),
    shownIf(isLive, textPanel('Input since the daemon started', 'third', ofLink(inputFacts))),
    textPanel('Archive', 'third', archive),
    isLive()
      ? textPanel('Noise by channel', 'channels', ofLink(channelTable))
      : textPanel(
          'Channels',
          'channels',
          ofLink(({ station }) => listenerTable(station.receiver)),
        ),
    listenersPanel(page),
    shownIf(
      hasSenders,
      textPanel(
        'Senders',
        'channels',
        ofLink(({ link }) => senderTable(link)),
      ),
    ),
    shownIf(hasSenders, sendersPanel(page)),
  ]);
}
