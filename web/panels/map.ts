import type { Echo } from '../../src/client/index.js';
import { median } from '../data/statistics.js';
import { plural } from '../format.js';
import { colourBar, key } from '../plot/legend.js';
import type { Place } from '../plot/projection.js';
import { echoRows, HEIGHT_COLOURS, heightColour, scatter } from './echo-points.js';
import { GroundMap } from './ground-map.js';
import type { Page, Part } from './panel.js';
import { plotPanel } from './plot-panel.js';

function placeOf({ latitudeDeg, longitudeDeg }: Echo): Place | undefined {
  return latitudeDeg === undefined || longitudeDeg === undefined ? undefined : { latitudeDeg, longitudeDeg };
}

/** Whole degrees are near enough for the middle of a map, and keep it still. */
function middleOf(echoes: Echo[]): Place | undefined {
  const places = echoes.flatMap((echo) => placeOf(echo) ?? []);
  if (places.length === 0) return undefined;
  // Counted from one of them, longitudes do not jump at the date line.
  const firstDeg = places[0].longitudeDeg;
  const eastDeg = median(places.map(({ longitudeDeg }) => ((longitudeDeg - firstDeg + 900) % 360) - 180));
  return {
    latitudeDeg: Math.round(median(places.map(({ latitudeDeg }) => latitudeDeg))),
    longitudeDeg: Math.round(firstDeg + eastDeg),
  };
}

/** By station, for those whose echoes have places. */
function middlesOf(echoes: Echo[]): Map<string, Place> {
  const middles = new Map<string, Place>();
  for (const station of new Set(echoes.map((echo) => echo.station))) {
    const middle = middleOf(echoes.filter((echo) => echo.station === station));
    if (middle) middles.set(station, middle);
  }
  return middles;
}

/** The thesis's figure 8; at a hub, the whole network. */
export function mapPanel(page: Page): Part {
  const { live, date } = page;
  const label = 'Map of the transmitters, the receivers and the ground below the meteors';
  const map = new GroundMap(page, label, 'map', (pen, place) =>
    scatter(pen, page, (echo) => placeOf(echo) && place(placeOf(echo)!), heightColour),
  );
  const isNetwork = live.status.role === 'hub' && !date;
  let shown = { meteors: undefined as unknown, version: 0, middles: new Map<string, Place>() };
  return plotPanel(page, {
    title: isNetwork ? 'Network' : 'Map',
    class: 'map',
    body: [map.element],
    legend: [key('transmitter', 'Transmitter'), key('receiver', 'Receiver'), colourBar(HEIGHT_COLOURS)],
    rows: () => echoRows(page, ['latitudeDeg', 'longitudeDeg']),
    update() {
      const meteors = page.meteors();
      if (meteors !== shown.meteors)
        shown = { meteors, version: shown.version + 1, middles: middlesOf(meteors.echoes) };
      // On a past date, a station that was silent may lie on another continent.
      const links = live.linksInScope().filter(({ station }) => !date || shown.middles.has(station));
      const radars = links.flatMap(({ radar }) => radar ?? []);
      const undescribed = [...shown.middles].filter(([name]) => !radars.some(({ receiver }) => receiver.name === name));
      const hasGround = map.draw(
        String(shown.version),
        radars,
        undescribed.map(([, middle]) => middle),
      );
      const unplaced = shown.middles.size === 0 && 'These echoes have no latitude and longitude.';
      const waiting = !hasGround && 'There is no link to show. Stations appear here as soon as they report.';
      return {
        note: isNetwork ? plural(live.linksInScope().length, 'link') : meteors.note,
        empty: (date && (meteors.whyEmpty ?? unplaced)) || waiting,
      };
    },
  });
}
