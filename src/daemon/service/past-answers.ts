import { HistoryFile } from '../../store/history-file.js';
import { DAY_US } from '../../radar/time.js';
import type { Selection } from '../../store/echo-pages.js';
import type { Journal } from '../../store/journal.js';
import type { PastSource } from '../../transport/http/past-routes.js';
import { Turns } from '../turns.js';
import { linkHistory } from './link-history.js';
import { toSelection } from './selection.js';

export function pastSource(journal: Journal): PastSource {
  /** By default, the day up to the newest echo. */
  function periodOf(selection: Selection): { fromUs: number; toUs: number } {
    const toUs = selection.toUs ?? (journal.archive.presentUs() ?? Date.now() * 1000) + 1;
    return { fromUs: selection.fromUs ?? toUs - DAY_US, toUs };
  }
  return {
    links: async () => ({ links: await new Turns().run(journal.archive.links()) }),
    summary(query, signal) {
      const selection = toSelection(query);
      return new Turns(signal).run(journal.archive.summary({ ...selection, ...periodOf(selection) }, query.sampleSize));
    },
    history: (query, signal) =>
      new Turns(signal).run(
        linkHistory(new HistoryFile(journal.folder.path), { ...query, ...periodOf(toSelection(query)) }),
      ),
  };
}
