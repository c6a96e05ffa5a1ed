import type { Wind, Winds } from '../../src/client/index.js';
import { LinkGeometry } from '../../src/radar/geometry.js';
import { pick } from '../data/csv.js';
import { asQuery, type Span } from '../data/dates.js';
import { areNear } from '../data/known-links.js';
import type { Live } from '../data/live.js';
import type { Polled } from '../data/polled.js';
import { centreOf, windSource } from '../data/wind-sources.js';
import { facts, field, fill, h } from '../dom.js';
import { coordinates, dateTime, DAY_S, fixed, HOUR_S, measured, MINUTE_S, secondsOf } from '../format.js';
import { GroundMap } from '../panels/ground-map.js';
import { choices, grid, type Page, type Part } from '../panels/panel.js';
import { plotPanel } from '../panels/plot-panel.js';
import { timeHeightPanel } from '../panels/time-height.js';
import { addressChoices, windFiles, windToolbar } from '../panels/wind-toolbar.js';
import { DIVERGING, type ColourScale } from '../plot/colour-maps.js';
import { key } from '../plot/legend.js';
import { centreOfWind, paintArrows } from '../plot/wind-arrows.js';
import { binNote, placeOf, whyNoWinds } from './winds.js';

/** Gradients have three times the unknowns of a mean wind, so the larger bins come first. */
const BINS = {
  '2 h × 4 km': { stepS: 2 * HOUR_S, heightStepM: 4000 },
  '1 h × 2 km': { stepS: HOUR_S, heightStepM: 2000 },
};
const BIN_NAMES = Object.keys(BINS) as (keyof typeof BINS)[];
const REFRESH_S = 5 * MINUTE_S;
const UNIT = ' m/s per km';
const PER_KM = 1000;

const FIELDS = [
  { title: 'Divergence', name: 'divergence', legend: 'Red: spreading out. Blue: flowing together.' },
  { title: 'Vorticity', name: 'vorticity', legend: 'Red: turning anticlockwise. Blue: clockwise.' },
] as const;
type Field = (typeof FIELDS)[number];

function valueOf(wind: Wind, { name }: Field): string | undefined {
  return measured(wind[`${name}PerS`], wind[`${name}ErrorPerS`], UNIT, PER_KM);
}

function whyUnknown(live: Live, { name }: Field): string {
  const links = live.linksInScope();
  const isOneSite =
    new Set(links.map(({ station }) => station)).size === 1 &&
    links.every(({ radar }) => radar && new LinkGeometry(radar).monostatic);
  if (name === 'divergence') return 'The meteors are too few, or too close together, to tell the divergence.';
  return isOneSite
    ? 'One radar cannot see vorticity: a wind that turns around it neither approaches nor recedes. That takes links with sites apart.'
    : 'The meteors cannot tell the vorticity. That takes enough of them on two or more links whose sites lie well apart.';
}

/** The bin that the map shows. */
class Choice {
  private time: string | undefined;
  private heightM: number;

  constructor(
    private readonly page: Page,
    private readonly source: Polled<Winds>,
  ) {
    this.time = page.route.get('time');
    this.heightM = Number(page.route.get('heightM')) || 90_000;
  }

  get times(): string[] {
    const times = new Set(this.source.read()?.winds.map(({ time }) => time));
    return [...times].sort((a, b) => secondsOf(a) - secondsOf(b));
  }

  /** The winds of the chosen time. By default it is the last whose gradients are known as well as any. */
  get column(): Wind[] {
    const winds = this.source.read()?.winds ?? [];
    const time = (
      winds.find((wind) => wind.time === this.time) ??
      winds.findLast((wind) => wind.vorticityPerS !== undefined) ??
      winds.findLast((wind) => wind.divergencePerS !== undefined) ??
      winds.at(-1)
    )?.time;
    return winds.filter((wind) => wind.time === time).sort((a, b) => a.heightM - b.heightM);
  }

  get wind(): Wind | undefined {
    const away = ({ heightM }: Wind): number => Math.abs(heightM - this.heightM);
    return this.column.sort((a, b) => away(a) - away(b)).at(0);
  }

  choose(bin: { time?: string; heightM?: number }): void {
    [this.time, this.heightM] = [bin.time ?? this.time, bin.heightM ?? this.heightM];
    this.page.remember({ time: this.time, heightM: this.heightM });
  }
}

function mapPanel(page: Page, source: Polled<Winds>, choice: Choice): Part {
  const { live, route } = page;
  const arrowNames = ['Wind', 'Less the mean'];
  let arrows = route.choice('arrows', arrowNames) ?? 'Wind';
  let wind: Wind | undefined;
  const map = new GroundMap(page, 'Map of the wind across the links, as arrows', 'wind-map', (pen, place) => {
    if (wind) paintArrows(pen, place, wind, arrows !== 'Wind');
  });
  const kinds = choices(
    'Arrows',
    arrowNames,
    () => arrows,
    (name) => page.remember({ arrows: (arrows = name) }),
  );
  const time = h('input', {
    type: 'range',
    min: 0,
    oninput: () => choice.choose({ time: choice.times[time.valueAsNumber] }),
  });
  const height = h('select', { onchange: () => choice.choose({ heightM: Number(height.value) }) });
  const controls = h('div', { class: 'controls' }, field('Time', time), field('Height', height), kinds.element);
  const numbers = h('div', { class: 'prose' });

  function show(shown: Wind): void {
    const { times, column } = choice;
    time.max = String(times.length - 1);
    time.valueAsNumber = times.indexOf(shown.time);
    time.setAttribute('aria-valuetext', dateTime(shown.time, 'minute'));
    fill(
      height,
      ...column.toReversed().map(({ heightM }) => h('option', { value: heightM }, `${fixed(heightM / 1000)} km`)),
    );
    if (height.value !== String(shown.heightM)) height.value = String(shown.heightM);
    const unknown = FIELDS.filter((each) => !valueOf(shown, each));
    const isPartial = [shown.duDxPerS, shown.duDyPerS, shown.dvDxPerS, shown.dvDyPerS].includes(undefined);
    const partial = isPartial ? ['The arrows leave out the gradients that are not known.'] : [];
    fill(
      numbers,
      facts([
        ['Centre', coordinates(centreOfWind(shown) ?? {})],
        ['Eastward wind there', measured(shown.eastMps, shown.eastErrorMps, ' m/s')],
        ['Northward wind there', measured(shown.northMps, shown.northErrorMps, ' m/s')],
        ...FIELDS.map((each): [string, string] => [each.title, valueOf(shown, each) ?? 'not known']),
      ]),
      isPartial && h('p', { class: 'note' }, [...unknown.map((each) => whyUnknown(live, each)), ...partial].join(' ')),
    );
  }

  return plotPanel(page, {
    title: 'Wind map',
    class: 'wind-map',
    body: [controls, map.element, numbers],
    legend: [
      key('transmitter', 'Transmitter'),
      key('receiver', 'Receiver'),
      'Arrows: a fit that is linear about the centre',
    ],
    rows: () => (wind ? [{ ...wind }] : []),
    update() {
      wind = choice.wind;
      kinds.update();
      if (wind) show(wind);
      const [links, centre] = [live.linksInScope(), wind && centreOfWind(wind)];
      const radars = links.flatMap(({ radar }) => (radar && (!centre || areNear(radar.receiver, centre)) ? radar : []));
      // Where some sites are not known, the known ones alone might leave the arrows off the map.
      const others = centre && radars.length < Math.max(1, links.length) ? [centre] : [];
      map.draw(`${JSON.stringify(wind)} ${arrows}`, radars, others);
      return { note: wind && placeOf(wind), empty: whyNoWinds(source) };
    },
  });
}

/** The wind across the network, with its divergence and vorticity. */
export function windMap(page: Page): Part {
  const { live, route, date } = page;
  const binName = route.choice('bins', BIN_NAMES) ?? BIN_NAMES[0];
  const query = { ...BINS[binName], gradients: true };
  const span = (): Span => {
    const toS = (Math.floor(live.nowS / query.stepS) + 1) * query.stepS;
    return date ?? { fromS: toS - DAY_S, toS };
  };
  const source = windSource(page, span, query, date ? Infinity : REFRESH_S);
  const choice = new Choice(page, source);

  const fieldPanel = (each: Field): Part => {
    const { title, name, legend } = each;
    const scale: ColourScale = { map: DIVERGING, min: -0.4, max: 0.4, label: `${title} (${UNIT.trim()})` };
    const value = (wind: Wind): number | undefined => wind[`${name}PerS`] && PER_KM * wind[`${name}PerS`]!;
    const isUnknown = (): boolean => source.read()!.winds.every((wind) => value(wind) === undefined);
    return timeHeightPanel<Wind>(page, {
      title,
      class: 'half',
      scale,
      span,
      legend,
      read: () => source.read() && { ...source.read()!, items: source.read()!.winds },
      value,
      describe: (wind) => `${title} ${valueOf(wind, each) ?? 'not known'}\n${placeOf(wind)}`,
      row: (wind) => pick(wind, ['time', 'heightM', `${name}PerS`, `${name}ErrorPerS`, 'echoes']),
      state: () => ({
        note: binNote(source.read()),
        empty: whyNoWinds(source) || (isUnknown() && whyUnknown(live, each)),
        isGrowing: !source.isComplete,
      }),
      chosen: () => [choice.wind ?? []].flat(),
      onChoice: (wind) => choice.choose(wind),
    });
  };
  const files = windFiles((client, format) =>
    client.windFile({ ...live.scope, ...asQuery(span()), ...query, centre: centreOf(source.read()) }, format),
  );
  const bins = addressChoices(page, 'Bins', 'bins', BIN_NAMES, binName);
  const toolbar = windToolbar(page, source, [bins], 'Download winds with gradients', files);
  return grid('gradients', [toolbar, mapPanel(page, source, choice), ...FIELDS.map(fieldPanel)]);
}
