// What the chaos run does to a process and its files. A fault may leave the process down.
import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';

const PAGE_BYTES = 8192;
const WEEK_MS = 7 * 86_400_000;
const remove = (path) => rmSync(path, { recursive: true, force: true, maxRetries: 5 });
const archiveOf = ({ folder }) => join(folder, 'archive.sqlite');
const messagesOf = ({ folder }) => join(folder, 'jetstream', '$G', 'streams', 'SPECULAR_ECHOES', 'msgs');

export const pick = (random, choices) => choices[Math.floor(random.uniform(0, choices.length))];

function copy(from, to) {
  if (!existsSync(from)) return;
  remove(to);
  cpSync(from, to, { recursive: true, preserveTimestamps: true });
}

/** After a clean stop all is in the main file, and after a kill some of it is in the log. */
const stopped = (harm) => async (member, random) => {
  await (random.uniform(0, 1) < 0.85 ? member.stop() : member.kill());
  if (existsSync(archiveOf(member))) harm(member, random);
};

function zero(path, from, bytes) {
  const content = readFileSync(path);
  writeFileSync(path, content.fill(0, Math.min(from, content.length), Math.min(from + bytes, content.length)));
}

export const MEMBER_FAULTS = {
  kill: (member) => member.kill(),
  'restored archive': stopped((member) => {
    if (!existsSync(`${member.folder}.sqlite`)) return;
    for (const ending of ['-wal', '-shm']) remove(archiveOf(member) + ending);
    copy(`${member.folder}.sqlite`, archiveOf(member));
  }),
  'restored folder': stopped(({ folder }) => copy(`${folder}.backup`, folder)),
  'zeroed page': stopped((member, random) => {
    const page = Math.floor(random.uniform(0, statSync(archiveOf(member)).size / PAGE_BYTES));
    zero(archiveOf(member), page * PAGE_BYTES, PAGE_BYTES);
  }),
  'zeroed header': stopped((member) => zero(archiveOf(member), 0, 100)),
  'cut-off archive': stopped((member, random) =>
    truncateSync(archiveOf(member), Math.floor(random.uniform(0.5, 1) * statSync(archiveOf(member)).size)),
  ),
  'junk in a small file': stopped(({ folder }, random) =>
    writeFileSync(join(folder, pick(random, ['lock', 'sequence'])), 'junk'.repeat(pick(random, [2, 5, 300]))),
  ),
  async 'files deleted in use'(member, random) {
    if (!member.isUp) return;
    const before = (await member.status()).archive.incidents;
    const name = pick(random, ['', 'archive.sqlite', 'archive.sqlite-wal', 'lock', 'sequence']);
    // In one step, since the daemon makes files again while a folder is being emptied.
    const bin = `${member.folder}.bin`;
    if (existsSync(join(member.folder, name))) renameSync(join(member.folder, name), bin);
    remove(bin);
    // A kill in the second before it notices would end the last trace of its sequences, which no design survives.
    for (let tries = 0; tries < 300 && member.isUp; tries++) {
      if ((await member.status()).archive.incidents > (name ? before : 0)) break;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  },
  'clock step'(member, random) {
    member.clockOffsetMs = pick(random, [0, 0, 1024 * WEEK_MS, 60_000 - Date.now(), -3_600_000]);
    member.tell({ clockOffsetMs: member.clockOffsetMs });
  },
};

export const BROKER_FAULTS = {
  'broker killed': (broker) => broker.kill(),
  async 'broker rolled back'(broker) {
    await broker.kill();
    if (existsSync(messagesOf(broker))) copy(`${broker.folder}.backup`, messagesOf(broker));
  },
  async 'broker cut off'(broker, random) {
    await broker.kill();
    const blocks = existsSync(messagesOf(broker)) ? readdirSync(messagesOf(broker)) : [];
    const last = blocks.filter((name) => name.endsWith('.blk')).at(-1);
    const path = last && join(messagesOf(broker), last);
    if (path) truncateSync(path, Math.floor(random.uniform(0.5, 1) * statSync(path).size));
  },
  async 'broker lost its disk'(broker) {
    await broker.kill();
    remove(broker.folder);
    remove(`${broker.folder}.backup`);
  },
};

/** As the manual has it, and also as a plain copy of the folder. A file that goes meanwhile spoils only this backup. */
export function backUp(target) {
  const draft = `${target.folder}.draft`;
  try {
    if (target.name === 'broker') return copy(messagesOf(target), `${target.folder}.backup`);
    remove(draft);
    mkdirSync(draft);
    if (!target.isUp) {
      for (const name of readdirSync(target.folder))
        if (name !== 'damaged') copy(join(target.folder, name), join(draft, name));
      return copy(draft, `${target.folder}.backup`);
    }
    const database = new Database(archiveOf(target), { readonly: true });
    try {
      database.prepare('VACUUM INTO ?').run(join(draft, 'backup.sqlite'));
    } finally {
      database.close();
    }
    copy(join(draft, 'backup.sqlite'), `${target.folder}.sqlite`);
  } catch (error) {
    if (!error.code) throw error;
  }
}
