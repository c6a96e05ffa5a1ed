import { whyNoLatest } from '../data/meteors.js';
import { h } from '../dom.js';
import { echoColumns, EchoTable } from './echo-table.js';
import { panel, type Page, type Part } from './panel.js';

const ROWS = 15;

export function latestPanel(page: Page): Part {
  const { live, route } = page;
  const { clock, link, height, velocity, decay, snr } = echoColumns(page);
  const table = new EchoTable([
    clock,
    ...(live.status.role === 'hub' ? [link, height, velocity] : [height, velocity, decay]),
    snr,
  ]);
  return panel({
    title: 'Latest meteors',
    class: 'latest',
    tools: [h('a', { href: route.to('echoes') }, 'All echoes')],
    body: [table.element],
    update() {
      table.show(live.accepted.echoes.slice(0, ROWS));
      return { note: table.isHeld ? 'held still' : undefined, empty: whyNoLatest(live) };
    },
  });
}
