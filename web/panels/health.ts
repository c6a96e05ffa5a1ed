import type { SpecularClient } from '../../src/client/index.js';
import {
  acceptedIn,
  brokerChecks,
  channelNoise,
  diskCheck,
  rateCheck,
  worst,
  worstOfLinks,
  type Check,
  type EchoRate,
  type Level,
} from '../data/health.js';
import { archiveChecks, deliveryChecks } from '../data/keeping.js';
import { historyS, linksOf, type StationLink } from '../data/links.js';
import type { Live } from '../data/live.js';
import { Polled } from '../data/polled.js';
import { fill, h } from '../dom.js';
import { DAY_S, dateTime, HOUR_S, MINUTE_S, optional, timeOf } from '../format.js';
import type { Part } from './panel.js';

const LEVEL_NAMES: Record<Level, string> = { idle: 'Not judged', ok: 'Good', warn: 'Warning', bad: 'Fault' };

/** Each level has its own shape, so that it does not rest on colour alone. */
export function lamp(level: Level): HTMLElement {
  return h('i', { class: `lamp ${level}`, role: 'img', 'aria-label': LEVEL_NAMES[level] });
}

async function echoRate(client: SpecularClient, live: Live): Promise<EchoRate> {
  const { nowS, scope, status } = live;
  const reachS = historyS(status, scope);
  const fromS = Math.ceil((nowS - HOUR_S) / MINUTE_S) * MINUTE_S;
  const count = async (agoS: number): Promise<number> =>
    acceptedIn(await client.counts({ ...scope, from: timeOf(fromS - agoS), to: timeOf(nowS - agoS), stepS: MINUTE_S }));
  return {
    echoes: await count(0),
    spanS: Math.min(reachS, nowS - fromS),
    yesterday: reachS > DAY_S + HOUR_S ? await count(DAY_S) : undefined,
  };
}

/** One bar a channel, level with the others unless its noise differs. */
function noiseBars(link: StationLink): HTMLElement {
  const bars = channelNoise(link).map(({ noiseDb, offsetDb, fault }, channel) => {
    const title = `Channel ${channel}: ${optional(noiseDb, 1, ' dB') ?? 'no signal'}`;
    const bar = h('i', { class: fault && 'faulty', title });
    bar.style.height = `${Math.round(Math.min(18, Math.max(2, 11 + 1.5 * offsetDb)))}px`;
    return bar;
  });
  return h('span', { class: 'bars' }, ...bars);
}

function tile({ name, level, value, detail, link }: Check & { link?: StationLink }): HTMLElement {
  return h(
    'div',
    { class: `tile ${level}` },
    h('dt', {}, lamp(level), name),
    h('dd', { class: 'value' }, value, name === 'Noise' && link && noiseBars(link)),
    h('dd', { class: 'detail' }, detail),
  );
}

function judge(live: Live, checks: Check[]): { level: Level; headline: string; advice: string[] } {
  const { status } = live;
  if (!live.connected) {
    const advice = [`Trying to reconnect. What you see is from ${dateTime(status.time)} UTC.`];
    return { level: 'bad', headline: 'Disconnected from the daemon', advice };
  }
  const troubles = checks.filter(({ level }) => level === 'warn' || level === 'bad');
  const advice = troubles.flatMap((check) => check.advice ?? []);
  const subject = status.role === 'hub' && !live.scope.station ? 'network' : 'station';
  if (linksOf(status, live.scope).length === 0) {
    const unheard = status.stations.length === 0;
    advice.push(
      unheard ? 'Give each station this broker’s address in its configuration.' : 'Choose another one above.',
    );
    return { level: 'warn', headline: unheard ? 'No station has reported yet' : 'There is no such link', advice };
  }
  // The daemon may know of a fault that none of the tiles shows.
  const level = worst(troubles)?.level ?? (status.ready ? 'ok' : 'warn');
  if (level === 'ok') return { level, headline: `The ${subject} is well`, advice };
  const headline = level === 'bad' ? `The ${subject} has a fault` : `The ${subject} needs attention`;
  return { level, headline, advice: advice.length > 0 ? advice : status.reasons };
}

export interface HealthPart extends Part {
  /** The verdict alone. It makes no request, so a hidden tab can keep its title true. */
  level(): Level;
}

export function healthPanel(live: Live): HealthPart {
  // A count of a few echoes changes with each new one; a large one hardly moves.
  const rate = new Polled<EchoRate>(
    live,
    (last) => (last.echoes < 100 || last.spanS < HOUR_S / 2 ? 4 : 30),
    (client) => echoRate(client, live),
  );
  const headline = h('h2', { role: 'status' });
  const advice = h('ul', { class: 'advice' });
  const tiles = h('dl', { class: 'tiles' });
  const element = h('section', { 'aria-label': 'Health' }, h('div', { class: 'verdict' }, headline, advice), tiles);
  let lastRate: EchoRate | undefined;
  const checks = (): Check[] => {
    const links = linksOf(live.status, live.scope);
    return [
      ...worstOfLinks(links).toSpliced(4, 0, rateCheck(lastRate, links)),
      diskCheck(live.status),
      ...archiveChecks(live.status),
      ...brokerChecks(live.status),
      ...deliveryChecks(live.status),
    ];
  };
  return {
    element,
    level: () => judge(live, checks()).level,
    update() {
      lastRate = rate.read();
      const all = checks();
      const verdict = judge(live, all);
      element.className = `health ${verdict.level}${live.connected ? '' : ' stale'}`;
      fill(headline, lamp(verdict.level), verdict.headline);
      fill(advice, ...verdict.advice.map((sentence) => h('li', {}, sentence)));
      fill(tiles, ...all.map(tile));
    },
  };
}
