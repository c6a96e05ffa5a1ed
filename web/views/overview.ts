import { countPanels } from '../panels/counts.js';
import { decayPanel, heightPanel } from '../panels/heights.js';
import { latestPanel } from '../panels/latest.js';
import { linkHealthPanel } from '../panels/link-health.js';
import { mapPanel } from '../panels/map.js';
import { grid, type Page, type Part } from '../panels/panel.js';
import { rangeTimePanel } from '../panels/range-time.js';
import { skyPanel } from '../panels/sky.js';

export function overview(page: Page): Part {
  const [counts, reasons] = countPanels(page);
  const statistics = [counts, heightPanel(page), decayPanel(page), reasons];
  if (page.date) return grid('past', [skyPanel(page), mapPanel(page), ...statistics]);
  // A hub gets echoes and no pulses, so it has no range-time picture.
  return page.live.status.role === 'hub'
    ? grid('network', [mapPanel(page), latestPanel(page), linkHealthPanel(page), skyPanel(page), ...statistics])
    : grid('overview', [rangeTimePanel(page), latestPanel(page), skyPanel(page), mapPanel(page), ...statistics]);
}
