import type { Command } from 'commander';
import { InputError } from '../radar/errors.js';
import { stationKey } from '../radar/same-meteor.js';
import type { Selection } from '../store/echo-pages.js';
import { linkOption, timeOption } from './options.js';

export interface ChoiceOptions {
  station?: string | undefined;
  link?: number | undefined;
  from?: number | undefined;
  to?: number | undefined;
}

/** The options that choose echoes by their time and their link. */
export function addChoiceOptions(command: Command): Command {
  command
    .option('--from <time>', 'only echoes from this time on, in UTC unless it has a zone', timeOption)
    .option('--to <time>', 'only echoes before this time', timeOption)
    .option('--station <name>', 'only the echoes of this receiver');
  // A command that reads recordings has its own words for this one.
  const hasLink = command.options.some(({ long }) => long === '--link');
  return hasLink ? command : command.option('--link <id>', 'only the echoes of this link', linkOption);
}

export function periodOf({ from: fromUs, to: toUs }: ChoiceOptions): Pick<Selection, 'fromUs' | 'toUs'> {
  if ((fromUs ?? -Infinity) >= (toUs ?? Infinity)) throw new InputError('--from must be before --to');
  return { fromUs, toUs };
}

/** What the options choose in an archive. A station or a link that it does not have is refused. */
export async function choiceInArchive(folder: string, options: ChoiceOptions): Promise<Selection> {
  const period = periodOf(options);
  const links = new KnownLinks(options);
  const station = await links.addArchive(folder);
  links.refuseUnknown();
  return { ...period, station, link: options.link };
}

/** More than any network has. A file with a station in every row is not listed whole. */
const MAX_NAMED = 50;

/** The links that the inputs hold, so that a choice of none of them can be answered with their names. */
export class KnownLinks {
  private readonly names = new Set<string>();
  private readonly key: string | undefined;
  private isFound = false;

  constructor(private readonly choice: Pick<ChoiceOptions, 'station' | 'link'>) {
    this.key = choice.station === undefined ? undefined : stationKey(choice.station);
  }

  /** Notes a link, and returns whether it is chosen. Any spelling of a station's name will do. */
  add(station: string, link: number): boolean {
    const isChosen =
      link === (this.choice.link ?? link) && (this.key === undefined || this.key === stationKey(station));
    this.isFound ||= isChosen;
    if (!this.isFound && this.names.size < MAX_NAMED)
      this.names.add(`link ${link} of ${station || 'no named station'}`);
    return isChosen;
  }

  /** Notes an archive's links, and returns its own spelling of the chosen station. */
  async addArchive(folder: string): Promise<string | undefined> {
    const { station, link } = this.choice;
    if (station === undefined && link === undefined) return undefined;
    const all = (await import('../store/archive-links.js')).linksInArchive(folder);
    const names = all.filter((each) => this.add(each.station, each.link)).map((each) => each.station);
    return station === undefined || names.includes(station) ? station : (names.at(0) ?? station);
  }

  refuseUnknown(): void {
    if (this.isFound || this.names.size === 0) return;
    const { station, link } = this.choice;
    const asked = [link === undefined ? [] : `link ${link}`, station === undefined ? [] : `station ${station}`];
    throw new InputError(`there is no ${asked.flat().join(' of ')}, only ${[...this.names].sort().join(', ')}`);
  }
}
