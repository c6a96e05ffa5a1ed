import type { Echo, EchoDetail } from '../../src/client/index.js';
import { REASONS } from '../../src/radar/echo.js';
import { inScope } from '../data/known-links.js';
import { linksOf } from '../data/links.js';
import { Polled } from '../data/polled.js';
import { fill, h } from '../dom.js';
import { dateTime, KIND_NAMES, verdictOf } from '../format.js';
import { downloads } from '../panels/download.js';
import { channelsAndPlaces, estimates, evidence } from '../panels/echo-facts.js';
import { cutPanel, likelihoodPanel, seriesPanel } from '../panels/echo-plots.js';
import { lamp } from '../panels/health.js';
import { grid, textPanel, type Page, type Part } from '../panels/panel.js';

const ACCEPTED =
  'It is an underdense trail, and the model fits it well. Its phases and the heights at which meteors occur leave one likely place.';
const FROM_ELSEWHERE = 'It came into the archive as a finished result, without samples.';

/** A receiver that its own transmitter clips flags every pulse, so the flag then says little about one echo. */
function overflowNote({ live }: Page, { station, link }: Echo): HTMLElement {
  const leftOut = linksOf(live.status, { station, link }).at(0)?.signal.background?.gatesLeftOut;
  if (!leftOut?.length) return h('p', { class: 'why' }, lamp('warn'), 'The converter overflowed.');
  const words = 'The converter overflowed, perhaps only in the gates that this link leaves out.';
  return h('p', { class: 'why' }, lamp('idle'), words);
}

function heading(page: Page, { echo, cut, provenance }: EchoDetail): Part {
  const origin = [
    `${echo.station}, link ${echo.link}`,
    echo.method && `${echo.method} method`,
    provenance && `version ${provenance.version}`,
    `id\u00a0${echo.id}`,
  ];
  const lacking = !echo.method
    ? FROM_ELSEWHERE
    : page.live.status.role === 'hub'
      ? 'Samples stay at the station. Open this echo on its dashboard to see the plots.'
      : 'There are no samples to plot: interference in all gates has none, and old ones make room for new.';
  const element = h(
    'header',
    { class: 'echo-heading' },
    h(
      'div',
      {},
      h('h2', {}, KIND_NAMES[echo.kind], h('span', {}, ` ${dateTime(echo.time, 'millisecond')} UTC`)),
      h(
        'p',
        { class: 'why' },
        lamp(echo.accepted ? 'ok' : 'idle'),
        h(
          'span',
          {},
          h('strong', {}, echo.accepted ? 'Accepted. ' : `Rejected: ${verdictOf(echo).toLowerCase()}. `),
          echo.accepted ? echo.method && ACCEPTED : echo.reason && REASONS[echo.reason],
        ),
      ),
      echo.gpsLocked === false && h('p', { class: 'why' }, lamp('warn'), 'The receiver had no GPS lock.'),
      echo.overflow && overflowNote(page, echo),
      h('p', { class: 'note' }, origin.filter(Boolean).join(' · ')),
      !cut && h('p', { class: 'note' }, lacking),
    ),
    cut && downloads(page, 'Download', { 'Samples as CSV': (client) => client.samples(echo.id) }),
  );
  return { element, update: () => {} };
}

function content(page: Page, detail: EchoDetail): Part {
  const { echo, cut, explanation } = detail;
  // A hub keeps no description with an echo, so it goes by the station's latest.
  const radar = detail.provenance?.radar ?? inScope(page.live.knownLinks(), echo).at(0)?.radar;
  const parts = [
    heading(page, detail),
    explanation?.series.timeS.length ? seriesPanel(page, echo, explanation.series) : undefined,
    explanation?.sky && likelihoodPanel(page, echo, explanation.sky, detail.provenance),
    textPanel('Estimates, with standard errors', 'third tall', () => estimates(echo)),
    (echo.method ?? echo.features) && textPanel('What the verdict rests on', 'third tall', () => evidence(detail)),
    (echo.method ?? echo.channels ?? echo.alternatives) &&
      textPanel('Channels', 'third', () => channelsAndPlaces(echo, radar)),
    cut && cutPanel(page, echo, cut, radar),
  ];
  return grid(
    'echo',
    parts.filter((part) => part !== undefined),
  );
}

export function echo(page: Page): Part {
  const { live, route } = page;
  const source = new Polled(live, Infinity, (client) => client.echo(route.id));
  const message = h('p', { class: 'panel message' });
  const element = h('div', {}, message);
  let loaded: Part | undefined;
  return {
    element,
    update() {
      if (loaded) return;
      const detail = source.read();
      if (detail) {
        loaded = content(page, detail);
        element.replaceChildren(loaded.element);
        loaded.update();
      } else if (source.problem) {
        fill(
          message,
          `This echo could not be opened: ${source.problem} `,
          h('a', { href: route.to('echoes') }, 'Go to the list of echoes.'),
        );
      } else fill(message, 'Loading…');
    },
  };
}
