import { toCsv, type Row } from '../data/csv.js';
import { inWords } from '../data/dates.js';
import { knownName } from '../data/known-links.js';
import { h } from '../dom.js';
import { dateTime, plural } from '../format.js';
import { pictureOf } from '../plot/picture.js';
import { saveFile } from './download.js';
import { panel, type Page, type PanelSpec, type Part } from './panel.js';

export interface PlotSpec extends PanelSpec {
  /** What is plotted, for the CSV file. */
  rows(): Row[];
  /** A plot that `isGrowing` cannot be saved, since its file would pass for the whole. */
  update: () => ReturnType<PanelSpec['update']> & { isGrowing?: boolean };
  /** Whose data these are, if not those of the chosen links and date. */
  subject?: { caption: string; fileName: string };
}

function subjectOf({ live, date }: Page): NonNullable<PlotSpec['subject']> {
  const links = live.linksInScope();
  const stations = [...new Set(links.map(({ station }) => station))];
  const several = `${stations.length === 1 ? stations[0] : plural(stations.length, 'station')}, ${plural(links.length, 'link')}`;
  const now = dateTime(live.nowS, 'minute');
  return {
    caption: `${links.length === 1 ? knownName(links[0]) : several} · ${date ? inWords(date) : `until ${now}`} UTC`,
    fileName: date?.name ?? now.replace(' ', 'T').replace(':', ''),
  };
}

/** A panel whose plot can be saved as a picture and as data. */
export function plotPanel(page: Page, spec: PlotSpec): Part {
  const button = (extension: string, what: string, content: (caption: string) => Promise<Blob>): HTMLButtonElement => {
    const save = async (): Promise<void> => {
      const { caption, fileName } = spec.subject ?? subjectOf(page);
      const name = `${spec.title} ${fileName}`.replace(/[^\w-]+/g, '-').toLowerCase();
      saveFile(await content(caption), `${name}.${extension}`);
    };
    const label = `Save ${spec.title} as ${what}`;
    const attributes = {
      type: 'button',
      'aria-label': `${label} (${extension.toUpperCase()})`,
      title: `Save as ${what}`,
    };
    return h('button', { ...attributes, onclick: () => void save() }, extension.toUpperCase());
  };
  const buttons = [
    button('png', 'a picture', (caption) => pictureOf(part.element, caption)),
    button('csv', 'data', () => Promise.resolve(new Blob([toCsv(spec.rows())], { type: 'text/csv' }))),
  ];
  const part = panel({
    ...spec,
    tools: [...(spec.tools ?? []), h('div', { class: 'saves' }, ...buttons)],
    update() {
      const state = spec.update();
      for (const each of buttons) each.disabled = Boolean(state.empty || state.isGrowing);
      return state;
    },
  });
  return part;
}
