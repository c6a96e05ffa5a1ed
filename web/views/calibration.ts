import { wrapRad } from '../../src/radar/geometry.js';
import type { Antenna } from '../../src/radar/station.js';
import { RAD_PER_DEG } from '../../src/radar/wgs84.js';
import { DRIFT_LIMIT_DEG, hasDrifted } from '../data/health.js';
import { firstLinkName, linksOf, type StationLink } from '../data/links.js';
import { fill, h, table, type Column } from '../dom.js';
import { fixed, plural, signed } from '../format.js';
import { decayPanel, heightByAnglePanel, heightPanel } from '../panels/heights.js';
import { historyPanels } from '../panels/link-history.js';
import { grid, shownIf, type Page, type Part } from '../panels/panel.js';
import { plotPanel } from '../panels/plot-panel.js';
import { Chart } from '../plot/chart.js';
import { key } from '../plot/legend.js';
import type { Pen } from '../plot/pen.js';
import { ink } from '../theme.js';

interface ChannelDrift {
  channel: number;
  offsetDeg: number;
  driftDeg: number;
  errorDeg: number;
}

/** The antennas at one end of a link. */
interface End {
  title: string;
  antenna: string;
  of(link: StationLink): {
    antennas: Antenna[] | undefined;
    driftDeg: (number | null)[] | undefined;
    errorDeg: (number | null)[] | undefined;
  };
}

const LISTENING: End = {
  title: 'Phase drift',
  antenna: 'Channel',
  of: ({ station, calibration }) => ({
    antennas: station.receiver.antennas,
    driftDeg: calibration?.driftDeg,
    errorDeg: calibration?.errorDeg,
  }),
};

const SENDING: End = {
  title: 'Phase drift of the senders',
  antenna: 'Sender',
  of: ({ link, calibration }) => ({
    antennas: link.transmitter?.antennas,
    driftDeg: calibration?.transmitterDriftDeg,
    errorDeg: calibration?.transmitterErrorDeg,
  }),
};

function driftsOf(link: StationLink | undefined, end: End): ChannelDrift[] {
  const found = link && end.of(link);
  return (found?.antennas ?? []).flatMap(({ phaseOffsetDeg: offsetDeg }, channel) => {
    const [driftDeg, errorDeg] = [found?.driftDeg?.[channel], found?.errorDeg?.[channel]];
    return typeof driftDeg === 'number' ? { channel, offsetDeg, driftDeg, errorDeg: errorDeg ?? 0 } : [];
  });
}

const COLUMNS: Column<ChannelDrift>[] = [
  { title: 'Configured', unit: '°', cell: ({ offsetDeg }) => fixed(offsetDeg, 1) },
  {
    title: 'Drift',
    unit: '°',
    cell: ({ driftDeg, errorDeg }) => (errorDeg > 0 ? `${signed(driftDeg, 1)} ± ${fixed(errorDeg, 1)}` : 'reference'),
  },
  {
    title: 'From meteors',
    unit: '°',
    cell: ({ offsetDeg, driftDeg }) => fixed(wrapRad((offsetDeg + driftDeg) * RAD_PER_DEG) / RAD_PER_DEG, 1),
  },
];

function paintDrifts(pen: Pen, drifts: ChannelDrift[]): void {
  const level = (degrees: number): number => pen.at(0, degrees)[1];
  pen.box([0, level(DRIFT_LIMIT_DEG)], [pen.width, level(-DRIFT_LIMIT_DEG)], ink('ok'), 0.1);
  pen.line(
    [
      [0, level(0)],
      [pen.width, level(0)],
    ],
    ink('faint'),
  );
  for (const { channel, driftDeg, errorDeg } of drifts) {
    const colour = ink(hasDrifted(driftDeg, errorDeg) ? 'bad' : 'accent');
    pen.line([pen.at(channel, driftDeg - errorDeg), pen.at(channel, driftDeg + errorDeg)], colour, { width: 2 });
    pen.dot(pen.at(channel, driftDeg), 4, colour);
  }
}

function driftPanel(page: Page, end: End): Part {
  const { live, signal } = page;
  const chosen = (): StationLink | undefined => linksOf(live.status, live.scope)[0];
  const antennas = (): Antenna[] | undefined => chosen() && end.of(chosen()!).antennas;
  const range = (): [number, number] => {
    const reachesDeg = driftsOf(chosen(), end).map(({ driftDeg, errorDeg }) => 1.15 * (Math.abs(driftDeg) + errorDeg));
    const reachDeg = Math.max(2 * DRIFT_LIMIT_DEG, ...reachesDeg);
    return [-reachDeg, reachDeg];
  };
  const chart = new Chart(
    {
      label: `Phase drift of each ${end.antenna.toLowerCase()}, with its standard error`,
      class: 'drift',
      x: {
        label: end.antenna,
        steps: [1, 2, 5],
        range: () => [-0.5, (antennas()?.length ?? 1) - 0.5],
      },
      y: { label: 'Drift (°)', range },
      paint: (pen) => paintDrifts(pen, driftsOf(chosen(), end)),
    },
    signal,
  );
  const numbers = h('div', { class: 'prose' });
  const advice =
    'The daemon never changes its calibration by itself. To adopt new offsets, run “specular calibrate” and put them in the configuration.';
  return plotPanel(page, {
    title: end.title,
    class: 'drift',
    body: [chart.element, numbers],
    legend: [key('band', `Within ±${DRIFT_LIMIT_DEG}°`), 'Bars: one standard error'],
    rows: () => driftsOf(chosen(), end).map((drift) => ({ ...drift })),
    update() {
      const link = chosen();
      const drifts = driftsOf(link, end);
      chart.draw(JSON.stringify(drifts));
      fill(
        numbers,
        table([{ title: end.antenna, class: 'text', cell: ({ channel }) => String(channel) }, ...COLUMNS], drifts),
        h('p', { class: 'note' }, `From ${plural(link?.calibration?.echoes ?? 0, 'echo', 'echoes')}. ${advice}`),
      );
      return {
        note: firstLinkName(linksOf(live.status, live.scope)),
        empty:
          drifts.length === 0 && 'Too few echoes so far to measure the drift. It appears by itself while pulses flow.',
      };
    },
  });
}

export function calibration(page: Page): Part {
  const byAngle = [heightByAnglePanel(page, 'azimuthDeg'), heightByAnglePanel(page, 'zenithDeg')];
  if (page.date)
    return grid('calibration dated', [...historyPanels(page), ...byAngle, heightPanel(page), decayPanel(page)]);
  const chosen = (): StationLink | undefined => linksOf(page.live.status, page.live.scope)[0];
  const hasSenders = (): boolean => (chosen()?.link.transmitter?.antennas?.length ?? 1) > 1;
  // With one antenna in each polarisation, the receiver has no phases to hold.
  const hasListeners = (): boolean => {
    const words = chosen()?.station.receiver.antennas.map(({ polarization }) => polarization) ?? [];
    return !hasSenders() || new Set(words).size < words.length;
  };
  const listening = shownIf(hasListeners, driftPanel(page, LISTENING));
  const sending = shownIf(hasSenders, driftPanel(page, SENDING));
  return grid('calibration', [
    listening,
    heightPanel(page),
    sending,
    ...byAngle,
    decayPanel(page),
    ...historyPanels(page),
  ]);
}
