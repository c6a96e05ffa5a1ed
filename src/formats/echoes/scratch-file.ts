import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A place for a temporary file, which an exit does not leave behind. */
export class ScratchFile {
  private readonly folder = mkdtempSync(join(tmpdir(), 'specular-'));
  readonly path = join(this.folder, 'scratch');

  constructor() {
    process.on('exit', this.remove);
  }

  readonly remove = (): void => {
    process.off('exit', this.remove);
    rmSync(this.folder, { recursive: true, force: true });
  };
}
