import { readFileSync } from 'node:fs';
import { isCollection, isNode, parseDocument, type Document } from 'yaml';
import { openRecording, recognise } from '../formats/recordings/open-recording.js';
import { findParts } from '../formats/recordings/sigmf/sigmf-files.js';
import { gatesFillPeriod, type Link, type Radar } from '../radar/station.js';
import { vetRadar } from './open-files.js';
import { warn } from './progress.js';
import type { KeyPath } from '../config/conform.js';

const EXAMPLE = new URL('../../config/monostatic.yaml', import.meta.url);
const ADVICE = ' `specular check FILE` validates a configuration; docs/configuration.md lists all keys.';
const LINK_KEYS = ['frequencyHz', 'prfHz', 'gates', 'gateSpacingS', 'firstGateDelayS', 'code'] as const;

/** What a recording that does not describe its radar still tells. */
interface Clues {
  channels: number;
  sampleRateHz?: number | undefined;
  frequencyHz?: number | undefined;
}

/** The commented example, with all that a recording tells of its radar filled in. */
export async function startingConfig(path?: string): Promise<string> {
  const example = readFileSync(EXAMPLE, 'utf8');
  if (path === undefined) return example;
  const document = parseDocument(example);
  const clues = await cluesOf(path);
  if (clues) {
    fillInClues(document, clues);
    warn(`${path}: it does not describe its radar; replace the values that are marked illustrative`);
    document.commentBefore = ` Values marked "illustrative" are not in the recording: replace them.\n${ADVICE}`;
  } else {
    const { radar, format, unsited, coding } = await openRecording(path, { vet: vetRadar, warn });
    fillInRadar(document, radar, unsited);
    if (coding === 'unknown') warn(`${path}: the data do not show whether they are decoded; if so, write code: [1]`);
    const gates =
      format === 'cev' ? '\n An event file is one decoded gate. Other event files can be read with this too.' : '';
    document.commentBefore = ` From the header of a recording.${gates}\n${ADVICE}`;
  }
  return document.toString({ lineWidth: 0 });
}

async function cluesOf(path: string): Promise<Clues | undefined> {
  const content = recognise(path);
  if (content?.format === 'digital-rf') {
    const channels = (await import('../formats/recordings/digital-rf/digital-rf.js')).openChannels(content.path, warn);
    return {
      channels: channels.reduce((sum, { subchannels }) => sum + subchannels, 0),
      sampleRateHz: channels[0].sampleRateHz,
    };
  }
  if (content?.format !== 'sigmf') return undefined;
  const metas = findParts(content.path).map(({ meta }) => meta);
  const { radar, sampleRateHz, captures } = metas[0];
  const channels = metas.reduce((sum, meta) => sum + meta.channels, 0);
  return radar ? undefined : { channels, sampleRateHz, frequencyHz: captures[0].frequencyHz };
}

function set(document: Document, path: KeyPath, value: unknown, comment?: string): void {
  const node = document.createNode(value);
  if (isCollection(node)) node.flow = true;
  if (comment) node.comment = ` ${comment}`;
  document.setIn(path, node);
}

function setAntennas(document: Document, antennas: object[], comment?: string): void {
  const list = document.createNode([]);
  list.commentBefore = ' One a channel, in channel order.';
  const receiver = document.get('receiver');
  if (isCollection(receiver)) receiver.delete('antennas');
  document.setIn(['receiver', 'antennas'], list);
  antennas.forEach((antenna, index) => set(document, ['receiver', 'antennas', index], antenna, comment));
}

function fillInRadar(document: Document, { receiver: { antennas, ...site }, link }: Radar, unsited = false): void {
  for (const [key, value] of Object.entries(site)) {
    if (!unsited || !['latitudeDeg', 'longitudeDeg', 'heightM'].includes(key)) set(document, ['receiver', key], value);
  }
  setAntennas(document, antennas);
  for (const [key, value] of Object.entries(link)) set(document, ['links', 0, key], value);
}

function fillInClues(document: Document, { channels, sampleRateHz, frequencyHz }: Clues): void {
  const example = document.toJS() as { receiver: Radar['receiver']; links: Link[] };
  set(document, ['receiver', 'name'], 'Unnamed', 'illustrative');
  for (const key of LINK_KEYS) {
    const node = document.getIn(['links', 0, key], true);
    if (isNode(node)) node.comment = ' illustrative';
  }
  const spare = (index: number): object => ({ eastM: 5 * index, northM: 5 * index, upM: 0, phaseOffsetDeg: 0 });
  const antennas = Array.from({ length: channels }, (_, index) => example.receiver.antennas.at(index) ?? spare(index));
  setAntennas(document, antennas, 'illustrative');
  if (frequencyHz) set(document, ['links', 0, 'frequencyHz'], frequencyHz);
  if (!sampleRateHz) return;
  const link = { ...example.links[0], gateSpacingS: 1 / sampleRateHz };
  set(document, ['links', 0, 'gateSpacingS'], link.gateSpacingS, 'one sample');
  if (!gatesFillPeriod(link))
    set(document, ['links', 0, 'gates'], Math.floor(sampleRateHz / link.prfHz), 'illustrative');
}
