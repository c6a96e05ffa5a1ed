import type { Echo, RangeTime } from '../../src/client/index.js';
import { gatePathM } from '../../src/radar/station.js';
import type { Row } from '../data/csv.js';
import { EchoWindow } from '../data/echo-window.js';
import { firstLinkName, linksOf, type StationLink } from '../data/links.js';
import { h } from '../dom.js';
import { clock, fixed, secondsOf, timeOf } from '../format.js';
import { Chart } from '../plot/chart.js';
import { INFERNO, type ColourScale } from '../plot/colour-maps.js';
import { colourBar, key } from '../plot/legend.js';
import type { Pen } from '../plot/pen.js';
import { Raster } from '../plot/raster.js';
import { echoTarget } from './echo-points.js';
import type { Page, Part } from './panel.js';
import { plotPanel } from './plot-panel.js';

/** The picture starts short, so that it fills within seconds of being opened. */
const SPAN_S = { least: 6, most: 30 };
const SNR: ColourScale = { map: INFERNO, min: -3, max: 25, label: 'SNR (dB)' };
/** The pictures are dark in both themes, so these do not follow the theme. */
const INKS = { blank: '#14171c', accepted: '#5ee6f0', rejected: '#e8ebefb0' };
const BOXED_ECHOES = 300;

type Layer = 'raw' | 'cleaned';

const startOf = (picture: RangeTime): number => picture.startUs / 1e6;
const endOf = (picture: RangeTime): number => startOf(picture) + picture.columns * picture.columnS;

/** The latest of one link's pictures, and the echoes that were found in them. */
class Strip {
  pictures: RangeTime[] = [];
  readonly found = new EchoWindow(BOXED_ECHOES);

  add(picture: RangeTime): void {
    // Those that are not before the new picture belong to a clock that has since stepped back.
    const kept = (old: RangeTime): boolean =>
      startOf(old) < startOf(picture) && endOf(old) > endOf(picture) - SPAN_S.most;
    if (this.pictures.some((old) => startOf(old) > endOf(picture))) this.found.clear();
    this.pictures = [...this.pictures.filter(kept), picture];
  }

  rows({ link }: StationLink): Row[] {
    return this.pictures.flatMap((picture) => {
      const { rows, columnS, gatesPerRow, floorDb, stepDb, raw, cleaned } = picture;
      return Array.from(raw, (_, cell) => ({
        time: timeOf(startOf(picture) + Math.floor(cell / rows) * columnS),
        pathM: Math.round(gatePathM(link, ((cell % rows) + 0.5) * gatesPerRow - 0.5)),
        rawSnrDb: floorDb + stepDb * raw[cell],
        cleanedSnrDb: floorDb + stepDb * cleaned[cell],
      }));
    });
  }

  paint(pen: Pen, raster: Raster, layer: Layer, { link }: StationLink): void {
    pen.box([0, 0], [pen.width, pen.height], INKS.blank);
    const newest = this.pictures.at(-1);
    if (!newest) return;
    const { columnS, rows, gatesPerRow } = newest;
    const columns = Math.ceil(SPAN_S.most / columnS);
    const fromS = endOf(newest) - columns * columnS;
    raster.clear(columns, rows);
    for (const picture of this.pictures) {
      const { floorDb, stepDb, [layer]: cells } = picture;
      const first = Math.round((startOf(picture) - fromS) / columnS);
      for (let column = Math.max(0, -first); column < Math.min(picture.columns, columns - first); column++) {
        for (let row = 0; row < rows; row++)
          raster.set(first + column, row, floorDb + stepDb * cells[column * rows + row]);
      }
    }
    const km = (gate: number): number => gatePathM(link, gate) / 1000;
    pen.raster(raster, pen.at(fromS, km(rows * gatesPerRow - 0.5)), pen.at(endOf(newest), km(-0.5)));
  }
}

function boxEchoes(pen: Pen, echoes: Echo[], { link }: StationLink, page: Page): void {
  for (const echo of echoes) {
    if (echo.gate === undefined) continue;
    const { riseTimeS = 0, durationS = 0 } = echo.features ?? {};
    const onsetS = secondsOf(echo.time) - riseTimeS;
    const pathKm = gatePathM(link, echo.gate) / 1000;
    const [left, middle] = pen.at(onsetS, pathKm);
    const right = pen.at(onsetS + durationS, pathKm)[0];
    if (right < 0 || left > pen.width) continue;
    const [colour, dash] = echo.accepted ? [INKS.accepted, []] : [INKS.rejected, [2, 2]];
    const snap = (pixel: number): number => Math.round(pixel) + 0.5;
    pen.frame([snap(left - 5), snap(middle - 6)], [snap(right + 5), snap(middle + 5)], colour, { dash });
    pen.targets.push(echoTarget([(left + right) / 2, middle], echo, page));
  }
}

/** The thesis's figures 15 and 16, live. */
export function rangeTimePanel(page: Page): Part {
  const { live, signal } = page;
  const watched = (): StationLink | undefined => linksOf(live.status, live.scope)[0];
  const strip = new Strip();
  let paused = false;
  let frame = 0;

  const onEcho = (echo: Echo): void => {
    if (echo.link === watched()?.link.id && (!paused || secondsOf(echo.time) < span()[1])) strip.found.add(echo);
  };
  live.echoListeners.add(onEcho);
  signal.addEventListener('abort', () => live.echoListeners.delete(onEcho));

  function span(): [number, number] {
    const newest = strip.pictures.at(-1);
    const endS = newest ? endOf(newest) : live.nowS;
    const heldS = newest ? endS - startOf(strip.pictures[0]) : 0;
    return [endS - Math.min(SPAN_S.most, Math.max(SPAN_S.least, heldS)), endS];
  }

  function pathsKm(): [number, number] {
    const link = watched()?.link;
    if (!link) return [0, 1];
    // A continuous wave is decoded only over the gates that can hold meteors.
    const newest = strip.pictures.at(-1);
    const gates = Math.min(link.gates, newest ? newest.rows * newest.gatesPerRow : Infinity);
    return [gatePathM(link, -0.5) / 1000, gatePathM(link, gates - 0.5) / 1000];
  }

  const charts = (['raw', 'cleaned'] as const).map((layer) => {
    const title = layer === 'raw' ? 'Before cleaning' : 'After cleaning';
    const raster = new Raster(SNR);
    const paint = (pen: Pen): void => {
      const link = watched();
      if (!link) return;
      strip.paint(pen, raster, layer, link);
      boxEchoes(pen, strip.found.echoes, link, page);
      pen.box([0, pen.height - 20], [96, pen.height], INKS.blank, 0.8);
      pen.text(title, [8, pen.height - 10], { colour: '#fff', align: 'left', bold: true, halo: false });
    };
    return new Chart(
      {
        label: `${title}: SNR by time and path`,
        class: layer,
        x: { label: layer === 'raw' ? undefined : 'Time (UTC)', scale: 'time', range: span },
        y: { label: 'Path (km)', range: pathsKm },
        paint,
        describe: (timeS, pathKm) => `${clock(timeS, 'tenth')} UTC · ${fixed(pathKm)} km`,
      },
      signal,
    );
  });
  const draw = (): void => charts.forEach((chart) => chart.draw(`${span()[1]} ${strip.found.version}`));

  function onPicture(picture: RangeTime): void {
    strip.add(picture);
    // A fast replay sends more pictures than a screen can show.
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      if (!signal.aborted) draw();
    });
  }

  const pause = h(
    'button',
    {
      type: 'button',
      onclick: () => {
        paused = !paused;
        pause.textContent = paused ? 'Resume' : 'Pause';
        live.changed();
      },
    },
    'Pause',
  );

  return plotPanel(page, {
    title: 'Range and time',
    class: 'range-time',
    tools: [pause],
    body: charts.map((chart) => chart.element),
    legend: [key('box accepted', 'Accepted'), key('box rejected', 'Rejected'), colourBar(SNR)],
    rows: () => (watched() ? strip.rows(watched()!) : []),
    watcher() {
      const link = watched()?.link.id;
      return link === undefined || paused ? undefined : { link, onPicture };
    },
    update() {
      draw();
      const link = watched();
      const idle = strip.pictures.length === 0 && link?.state !== 'flowing';
      return {
        note: firstLinkName(linksOf(live.status, live.scope)),
        empty: idle && 'No pulses are coming. Start the receiver, or send a recording with “specular replay”.',
      };
    },
  });
}
