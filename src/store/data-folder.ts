import { closeSync, existsSync, mkdirSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Archive } from './archive.js';
import { DamageError } from './connection.js';
import { LOCK_FILE, lockFolder } from './folder-lock.js';
import { UNREAD_FILE, incidentFolders, keepCopy, noteIncident, setArchiveAside, type Incident } from './incidents.js';
import { Salvage } from './salvage.js';
import { ARCHIVE_FILE } from './schema.js';
import { SEQUENCE_FILE, SequenceFile, type Finding } from './sequence-file.js';

/** Opening an archive needs a little room. This file keeps it between runs, so that a full disk cannot prevent a start. */
const RESERVE_FILE = 'reserve';
const RESERVE_BYTES = 256 * 1024;
const LOG_FILE = `${ARCHIVE_FILE}-wal`;

/** The files of a data folder, for its one writer. What is damaged or deleted is made anew, and what can be read is saved. */
export class DataFolder {
  archive!: Archive;
  sequenceFile!: SequenceFile;
  /** What the sequence file said at the start. */
  atOpening!: Finding;
  /** Those that have not been logged yet. */
  readonly incidents: Incident[] = [];
  /** The old archives that are still being read, the first of them now. */
  readonly salvages: Salvage[] = [];
  private unlock: (() => void) | undefined;
  /** Keeps the archive's bytes within reach if its file is deleted. */
  private descriptor: number | undefined;
  /** The inode of each file that is open. */
  private readonly inodes = new Map<string, bigint | undefined>();

  constructor(readonly path: string) {
    try {
      this.lock();
      rmSync(join(path, RESERVE_FILE), { force: true });
      this.openSequenceFile();
      this.atOpening = this.sequenceFile.read();
      if (this.atOpening.state === 'junk') this.incidents.push(keepCopy(path, SEQUENCE_FILE));
      const isEmpty = !statSync(join(path, ARCHIVE_FILE), { throwIfNoEntry: false })?.size;
      if (isEmpty && this.atOpening.sequence > 0) this.setAside(`${ARCHIVE_FILE} was missing or empty`);
      this.openArchive();
      this.findUnread();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Why the archive cannot be relied on to keep what it is given. */
  fault(): string | undefined {
    const moved = [...this.inodes.keys()].filter((name) => this.hasMoved(name));
    if (moved.length > 0) return `deleted or replaced while in use: ${moved.join(', ')}`;
    if (!this.archive.isOpen) return `${ARCHIVE_FILE} could not be opened again`;
    if (this.archive.isPrepared && !this.inodes.has(LOG_FILE)) this.watch(LOG_FILE);
    return this.archive.damage && `${ARCHIVE_FILE} is damaged: ${this.archive.damage}`;
  }

  /** Mends a fault, which may put a new archive in the old one's place. If this throws, it can be tried again. */
  mend(fault: string): void {
    if (this.hasMoved(LOCK_FILE)) this.lock();
    if (this.hasMoved(SEQUENCE_FILE)) this.openSequenceFile();
    const { archive } = this;
    const isDeleted = this.hasMoved(ARCHIVE_FILE);
    if (archive.isOpen && (isDeleted || archive.damage)) {
      this.setAside(fault);
      archive.abandon();
      if (isDeleted) this.salvages.push(new Salvage([this.descriptor!]));
      if (isDeleted) this.descriptor = undefined;
    } else if (archive.isOpen) {
      this.incidents.push(noteIncident(this.path, fault));
      // Closing moves what a deleted log holds into the main file.
      if (this.hasMoved(LOG_FILE)) archive.close();
    }
    if (archive.isOpen) return;
    this.openArchive();
    this.findUnread();
  }

  close(): void {
    for (const salvage of this.salvages.splice(0)) salvage.close();
    const archive = this.archive as Archive | undefined;
    if (archive?.isOpen && this.hasMoved(ARCHIVE_FILE)) archive.abandon();
    else if (archive?.isOpen) archive.close();
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    (this.sequenceFile as SequenceFile | undefined)?.close();
    try {
      if (this.unlock) writeFileSync(join(this.path, RESERVE_FILE), Buffer.alloc(RESERVE_BYTES));
    } catch {
      // The disk is full already, so SQLite has kept its own working files.
    }
    this.unlock?.();
  }

  private lock(): void {
    mkdirSync(this.path, { recursive: true });
    const unlock = lockFolder(this.path, (incident) => this.incidents.push(incident));
    this.unlock?.();
    this.unlock = unlock;
    this.watch(LOCK_FILE);
  }

  private openSequenceFile(): void {
    const file = SequenceFile.open(this.path);
    (this.sequenceFile as SequenceFile | undefined)?.close();
    this.sequenceFile = file;
    this.watch(SEQUENCE_FILE);
  }

  private openArchive(): void {
    // Closing any descriptor of a file ends this process's locks on it, so this is done only while SQLite has none.
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    for (const name of [ARCHIVE_FILE, LOG_FILE]) this.inodes.delete(name);
    try {
      this.archive = Archive.open(this.path);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.setAside(error.message);
      this.archive = Archive.open(this.path);
    }
    this.descriptor = openSync(join(this.path, ARCHIVE_FILE), 'r');
    this.watch(ARCHIVE_FILE);
    if (this.archive.isPrepared) this.watch(LOG_FILE);
  }

  private setAside(cause: string): void {
    this.incidents.push(setArchiveAside(this.path, cause));
  }

  /** A salvage that was under way begins again, since it was writing to the archive before this one. */
  private findUnread(): void {
    for (const salvage of this.salvages) salvage.restart();
    for (const folder of incidentFolders(this.path)) {
      const isKnown = this.salvages.some(({ incidentFolder }) => incidentFolder === folder);
      if (!isKnown && existsSync(join(folder, UNREAD_FILE))) this.salvages.push(Salvage.of(folder));
    }
  }

  private watch(name: string): void {
    this.inodes.set(name, this.inodeOf(name));
  }

  private hasMoved(name: string): boolean {
    return this.inodes.has(name) && this.inodes.get(name) !== this.inodeOf(name);
  }

  private inodeOf(name: string): bigint | undefined {
    try {
      return statSync(join(this.path, name), { bigint: true }).ino;
    } catch {
      return undefined;
    }
  }
}
