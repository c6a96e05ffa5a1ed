import type { SpecularClient } from '../../src/client/index.js';
import { bannerOf, type Banner } from '../data/banner.js';
import {
  acceptedIn,
  channelNoise,
  rateCheck,
  worstOfLinks,
  type Check,
  type EchoRate,
  type Level,
} from '../data/health.js';
import { keepingChecks } from '../data/keeping.js';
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
    h('dd', { class: 'detail', title: detail }, detail),
  );
}

function banner({ connected, status, scope }: Live): Banner {
  if (connected) return bannerOf(status, scope);
  const lines = [`Trying to reconnect. What you see is from ${dateTime(status.time)} UTC.`];
  return { level: 'bad', headline: 'Disconnected from the daemon', lines };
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
  const linkTiles = (): Check[] => {
    if (live.status.role === 'archive') return [];
    const links = linksOf(live.status, live.scope);
    return worstOfLinks(links).toSpliced(4, 0, rateCheck(rate.read(), links));
  };
  return {
    element,
    level: () => banner(live).level,
    update() {
      const verdict = banner(live);
      element.className = `health ${verdict.level}${live.connected ? '' : ' stale'}`;
      fill(headline, lamp(verdict.level), verdict.headline);
      fill(advice, ...verdict.lines.map((sentence) => h('li', {}, sentence)));
      fill(tiles, ...[...linkTiles(), ...keepingChecks(live.status, live.scope)].map(tile));
    },
  };
}
