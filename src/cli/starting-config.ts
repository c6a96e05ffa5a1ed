import { readFileSync, statSync } from 'node:fs';
import { isCollection, isNode, parseDocument, type Document } from 'yaml';
import { openRecording, recognise, withUnpacked } from '../formats/recordings/open-recording.js';
import { radarsInSamples } from '../formats/recordings/recording.js';
import { findParts } from '../formats/recordings/sigmf/sigmf-files.js';
import { headOf } from '../formats/echoes/byte-chunks.js';
import { isMpdTitle } from '../formats/echoes/mpd-reader.js';
import { MAX_HEADER_BYTES, SkiymetHeader } from '../formats/skiymet-header.js';
import { decodeText } from '../formats/text.js';
import { InputError } from '../radar/errors.js';
import { asConfigured, gatesFillPeriod, type Radar } from '../radar/station.js';
import { waveformOf } from '../radar/waveform.js';
import { parseConfig, parseRadar } from '../config/load.js';
import { warn } from './progress.js';
import type { KeyPath } from '../config/conform.js';

/** The files in `config/`. */
export const EXAMPLES = ['monostatic', 'bistatic', 'simone', 'atrad'] as const;
export type Example = (typeof EXAMPLES)[number];

/** What a usual SIMONe receiver records: one antenna in two polarisations. */
const SIMONE = { channels: 2, sampleRateHz: 100_000 };
const ADVICE = ' `specular check FILE` validates a configuration; docs/configuration.md lists all keys.';
const LINK_KEYS = ['frequencyHz', 'prfHz', 'gates', 'gateSpacingS', 'firstGateDelayS', 'code'] as const;

/** What a recording that does not describe its radar still tells. */
interface Clues {
  channels: number;
  sampleRateHz?: number | undefined;
  frequencyHz?: number | undefined;
}

/** A commented example, with all that a recording tells of its radar filled in. */
export async function startingConfig(path?: string, chosen?: Example): Promise<string> {
  const clues = path === undefined ? undefined : await cluesOf(path);
  const likeSimone = clues?.channels === SIMONE.channels && clues.sampleRateHz === SIMONE.sampleRateHz;
  const name = chosen ?? (likeSimone ? 'simone' : 'monostatic');
  if (chosen && path !== undefined && !clues) {
    throw new InputError(`${path}: it describes its own radar, so leave out --example`);
  }
  const example = readFileSync(new URL(`../../config/${name}.yaml`, import.meta.url), 'utf8');
  if (path === undefined) return example;
  const document = parseDocument(example);
  const dayFile = clues ? undefined : dayFileHeader(path);
  if (dayFile) fillInDayFile(document, dayFile);
  else if (clues) {
    fillInClues(document, clues);
    warn(`${path}: it does not describe its radar; replace the values that are marked illustrative`);
    if (likeSimone && !chosen) warn(`${path}: it is taken to be of a SIMONe link; --example chooses another kind`);
    document.commentBefore = ` Values marked "illustrative" are not in the recording: replace them.\n${ADVICE}`;
  } else {
    const { radar, format, unsited, coding } = await openRecording(path, { vet: parseRadar, warn });
    fillInRadar(document, radar, unsited);
    if (format !== 'sigmf') markHeight(document);
    if (coding === 'unknown') warn(`${path}: the data do not show whether they are decoded; if so, write code: [1]`);
    const gates =
      format === 'cev' ? '\n An event file is one decoded gate. Other event files can be read with this too.' : '';
    document.commentBefore = ` From the header of a recording.${gates}\n${ADVICE}`;
  }
  return document.toString({ lineWidth: 0 });
}

/** Nothing if the file is not an MPD day file, which may be gzipped. */
function dayFileHeader(path: string): SkiymetHeader | undefined {
  if (recognise(path) || !statSync(path).isFile()) return undefined;
  const lines = decodeText(headOf(path, MAX_HEADER_BYTES).head).split('\n');
  const title = lines.findIndex(isMpdTitle);
  return title < 0 ? undefined : new SkiymetHeader(path, lines.slice(0, title));
}

function fillInDayFile(document: Document, header: SkiymetHeader): void {
  const radar = parseRadar(header.radar(), `${header.path}: header`);
  const unsited = !header.position();
  fillInRadar(document, radar, unsited);
  markHeight(document);
  if (header.has('MINHT') && header.has('MAXHT')) {
    const minKm = header.number('MINHT', 1, 499);
    set(document, ['detection', 'minHeightM'], 1000 * minKm, 'MINHT');
    set(document, ['detection', 'maxHeightM'], 1000 * header.number('MAXHT', minKm + 1, 500), 'MAXHT');
  }
  const untold = [
    unsited && 'where the radar stands: replace latitudeDeg and longitudeDeg',
    !unsited && !header.gpsLocked() && 'the exact position, since LOCATION is often rounded to a tenth of a degree',
    "the site's heightM, and each antenna's upM; both are 0 here",
    header.has('PHASE_OFFSETS')
      ? 'whether the phase offsets of that day still hold; specular calibrate measures them'
      : 'the phase offsets, which are 0 here; specular calibrate measures them',
    radar.link.code.length > 1 && 'whether the samples come decoded; if they do, write code: [1]',
    !header.has('PULSE_CODE') && 'the code; none is taken here',
    "the receiver's sign (conjugate) and timing (pulseOffsetS), unless the samples come in SKiYMET's own files",
    'where the pulses come from: see ingest',
  ].flatMap((text) => (text ? [`- ${text}`] : []));
  warn(`${header.path}: its header cannot tell\n${untold.join('\n')}`);
  const lines = ['From the header of a SKiYMET day file. It cannot tell', ...untold].map((line) => ` ${line}`);
  document.commentBefore = [...lines, ADVICE].join('\n');
}

function markHeight(document: Document): void {
  set(document, ['receiver', 'heightM'], 0, 'not in the header; above the ellipsoid');
}

async function cluesOf(path: string): Promise<Clues | undefined> {
  const content = recognise(path);
  if (content?.format === 'packed') return withUnpacked(path, content.packing, warn, cluesOf);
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

function fillInRadar(document: Document, radar: Radar, unsited = false): void {
  const { antennas, ...site } = radar.receiver;
  for (const [key, value] of Object.entries(site)) {
    if (!unsited || !['latitudeDeg', 'longitudeDeg', 'heightM'].includes(key)) set(document, ['receiver', key], value);
  }
  setAntennas(document, antennas);
  for (const [index, { link }] of radarsInSamples(radar).entries()) {
    const { transmitter, ...keys } = asConfigured(link);
    const path = ['links', index];
    for (const [key, value] of Object.entries(keys)) set(document, [...path, key], value);
    if (keys.code === undefined) document.deleteIn([...path, 'code']);
    for (const [key, value] of Object.entries(transmitter ?? {})) {
      if (key !== 'antennas') set(document, [...path, 'transmitter', key], value);
    }
    transmitter?.antennas?.forEach((antenna, at) => set(document, [...path, 'transmitter', 'antennas', at], antenna));
  }
}

function fillInClues(document: Document, { channels, sampleRateHz, frequencyHz }: Clues): void {
  const example = parseConfig(document.toJS(), 'the example');
  set(document, ['receiver', 'name'], 'Unnamed', 'illustrative');
  for (const key of LINK_KEYS) {
    const node = document.getIn(['links', 0, key], true);
    if (isNode(node)) node.comment = ' illustrative';
  }
  const spare = (index: number): object => ({ eastM: 5 * index, northM: 5 * index, upM: 0, phaseOffsetDeg: 0 });
  const antennas = Array.from({ length: channels }, (_, index) => example.receiver.antennas.at(index) ?? spare(index));
  setAntennas(document, antennas, 'illustrative');
  if (example.links[0].transmitter) {
    const transmitter = document.getIn(['links', 0, 'transmitter'], true);
    if (isNode(transmitter)) transmitter.commentBefore = ' illustrative';
  }
  if (frequencyHz) set(document, ['links', 0, 'frequencyHz'], frequencyHz);
  if (!sampleRateHz) return;
  const link = { ...example.links[0], gateSpacingS: 1 / sampleRateHz };
  set(document, ['links', 0, 'gateSpacingS'], link.gateSpacingS, 'one sample');
  if (gatesFillPeriod(link)) return;
  const gates = Math.floor(sampleRateHz / link.prfHz);
  set(document, ['links', 0, 'gates'], gates, 'illustrative');
  const { continuous, length } = waveformOf(example.links[0]);
  if (continuous && gates % length === 0) set(document, ['links', 0, 'samplesPerChip'], gates / length, 'illustrative');
}
