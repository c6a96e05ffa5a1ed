import { isDeepStrictEqual } from 'node:util';
import { Identifier } from '../../fit/identifier.js';
import type { Cut, Detection } from '../../radar/cut.js';
import type { Echo } from '../../radar/echo.js';
import { InputError } from '../../radar/errors.js';
import type { Provenance } from '../../radar/settings.js';
import type { Link } from '../../radar/station.js';
import { describeWaveform, waveformOf } from '../../radar/waveform.js';
import type { ArchiveReader } from '../../store/archive-reader.js';
import type { Selection } from '../../store/echo-pages.js';
import { withheld } from '../../stream/checks/signal-checks.js';
import type { Config } from '../../config/load.js';
import { VERSION } from '../../daemon/version.js';

export interface Revision {
  before: Echo;
  /** Absent if the archive has no voltages of the echo. */
  after?: { detection: Detection; provenance: Provenance };
}

/** Stored voltages were decoded and cut by these, which therefore cannot be corrected afterwards. */
const FIXED_KEYS: (keyof Link)[] = ['prfHz', 'gates', 'conjugate'];

/** What the samples were decoded with, however it is spelt: each sender's codes, in the order of the pulses. */
function decodingOf(link: Link): unknown {
  const { codes, cycle } = waveformOf(link);
  const first = (((link.codeOffset ?? 0) % cycle) + cycle) % cycle;
  return codes.map((turns) => [...turns.slice(first), ...turns.slice(0, first)]);
}

function checkWaveform(was: Link, link: Link): void {
  if (isDeepStrictEqual(decodingOf(was), decodingOf(link))) return;
  const [then, now] = [was, link].map(describeWaveform);
  const change =
    then === now
      ? 'has other chips or another codeOffset in the configuration than'
      : `is "${now}" in the configuration, but "${then}"`;
  throw new InputError(`the code of link ${link.id} ${change} in the stored echoes, which cannot be decoded again`);
}

/** What stored echoes are identified with again. It throws if the configuration is of another radar. */
export function revise(stored: Provenance, config: Config | undefined): Provenance {
  if (!config) return { ...stored, version: VERSION };
  const { receiver } = config;
  const was = stored.radar;
  const link = config.links.find(({ id }) => id === was.link.id);
  if (!link) throw new InputError(`the configuration has no link ${was.link.id}; choose one with --link`);
  const fixed: [string, unknown, unknown][] = [
    ["the receiver's name", was.receiver.name, receiver.name],
    ['the number of antennas', was.receiver.antennas.length, receiver.antennas.length],
    ...FIXED_KEYS.map((key): [string, unknown, unknown] => [`${key} of link ${link.id}`, was.link[key], link[key]]),
  ];
  for (const [name, ...values] of fixed) {
    const [then, now] = values.map((value) => JSON.stringify(value));
    if (then !== now) throw new InputError(`${name} is ${now} in the configuration, but ${then} in the stored echoes`);
  }
  checkWaveform(was.link, link);
  return {
    version: VERSION,
    radar: { ...was, receiver, link },
    settings: { ...config.detection, method: stored.settings.method },
  };
}

/** A stored cut as it would have been made with another link's `frequencyOffsetHz` and `pulseOffsetS`. */
export function withOffsets(cut: Cut, was: Link, link: Link): Cut {
  const shiftHz = (link.frequencyOffsetHz ?? 0) - (was.frequencyOffsetHz ?? 0);
  // A cut holds whole gates, so the range is corrected to the nearest one.
  const gates = Math.round(((link.pulseOffsetS ?? 0) - (was.pulseOffsetS ?? 0)) / link.gateSpacingS);
  if (shiftHz === 0 && gates === 0) return cut;
  if (Math.abs(shiftHz) > cut.sampleRateHz / 2) {
    throw new InputError(
      `frequencyOffsetHz of link ${link.id} differs by ${Math.abs(shiftHz)} Hz from that of the stored echoes, ` +
        `whose voltages span only ±${cut.sampleRateHz / 2} Hz`,
    );
  }
  const voltages = new Float32Array(cut.voltages.length);
  for (let at = 0; at < voltages.length; at += 2) {
    const angle = (-2 * Math.PI * shiftHz * (Math.floor(at / 2 / cut.channels) % cut.samples)) / cut.sampleRateHz;
    voltages[at] = cut.voltages[at] * Math.cos(angle) - cut.voltages[at + 1] * Math.sin(angle);
    voltages[at + 1] = cut.voltages[at] * Math.sin(angle) + cut.voltages[at + 1] * Math.cos(angle);
  }
  const { gate, dopplerHz } = cut.seed;
  const seed = { ...cut.seed, gate: gate - gates, ...(dopplerHz !== undefined && { dopplerHz: dopplerHz - shiftHz }) };
  return { ...cut, voltages, firstGate: cut.firstGate - gates, seed };
}

/** Identifies stored cuts again, oldest first: under a new configuration, or else under the one stored with each. */
export function* reidentify(archive: ArchiveReader, selection: Selection, config?: Config): Generator<Revision> {
  const newest = archive.mark('newest');
  const setups = new Map<string, { identifier: Identifier; provenance: Provenance }>();
  for (const { id, station } of archive.echoes(selection)) {
    const stored = archive.detail(id, station);
    // A revision that was written with a later time is met again.
    if (!stored || stored.sequence > newest) continue;
    const { echo: before, cut } = stored;
    if (!cut || !stored.provenance) {
      yield { before };
      continue;
    }
    const key = JSON.stringify(stored.provenance);
    if (!setups.has(key)) {
      const provenance = revise(stored.provenance, config);
      setups.set(key, { provenance, identifier: new Identifier(provenance.radar, provenance.settings) });
    }
    const { identifier, provenance } = setups.get(key)!;
    const moved = withOffsets(cut, stored.provenance.radar.link, provenance.radar.link);
    yield {
      before,
      after: { detection: { echo: withheld(identifier.identify(moved), moved), cut: moved }, provenance },
    };
  }
}
