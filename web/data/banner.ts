import type { Problem, Status } from '../../src/client/index.js';
import { dateTime } from '../format.js';
import type { Scope } from '../route.js';
import { levelOf, problemsIn, type Level } from './health.js';
import { linksOf } from './links.js';

export interface Banner {
  level: Level;
  headline: string;
  lines: string[];
}

const WELCOME = 'No pulse has come yet. Start the receiver, or send a recording with “specular replay”.';

/** At a hub, a problem begins with whose it is. A silent station takes all its links with it. */
function lineOf({ station, code, message }: Problem, status: Status): string {
  if (station === undefined) return message;
  if (message.startsWith('Link ')) return `${station}, l${message.slice(1)}`;
  const ids = code === 'station_silent' ? linksOf(status, { station }).map(({ link }) => link.id) : [];
  const links = ids.length > 0 ? `, ${ids.length > 1 ? 'links' : 'link'} ${ids.join(', ')}` : '';
  return `${station}${links}: ${message}`;
}

function archiveBanner({ archive: { oldestTime, newestTime } }: Status): Omit<Banner, 'level'> {
  const period =
    oldestTime && newestTime && `${dateTime(oldestTime, 'minute')} to ${dateTime(newestTime, 'minute')} UTC`;
  const content = period ? `Its echoes are from ${period}.` : 'It has no echoes yet.';
  return { headline: 'This is an archive', lines: [`No receiver is attached. ${content}`] };
}

/** The daemon's verdict, in the words of the top of the page. */
export function bannerOf(status: Status, scope: Scope): Banner {
  const problems = problemsIn(status, scope);
  const level = levelOf(problems);
  const lines = [...new Set(problems.map((problem) => lineOf(problem, status)))];
  if (status.role === 'archive') {
    const banner = archiveBanner(status);
    return { level, headline: banner.headline, lines: [...banner.lines, ...lines] };
  }
  const links = linksOf(status, scope);
  if (links.length === 0 && level !== 'bad') {
    return status.stations.length === 0
      ? {
          level: 'warn',
          headline: 'No station has reported yet',
          lines: [...lines, 'Give each station this broker’s address in its configuration.'],
        }
      : { level: 'warn', headline: 'There is no such link', lines: [...lines, 'Choose another one above.'] };
  }
  const subject = `The ${status.role === 'hub' && !scope.station ? 'network' : 'station'}`;
  if (level === 'ok') return { level, headline: `${subject} is well`, lines };
  if (level === 'bad') return { level, headline: `${subject} has a fault`, lines };
  if (!links.every(({ state }) => state === 'waiting')) return { level, headline: `${subject} needs attention`, lines };
  return { level, headline: `${subject} is waiting for pulses`, lines: [WELCOME, ...lines] };
}
