import type { SpecularClient } from '../../src/client/index.js';
import { messageOf } from '../../src/radar/errors.js';
import { h } from '../dom.js';
import type { Page } from './panel.js';

/** Long enough for the browser to have begun saving. */
const KEEP_FILE_MS = 60_000;

type Request = (client: SpecularClient) => Promise<Response>;

export function saveFile(content: Blob, name: string): void {
  const href = URL.createObjectURL(content);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
}

async function save(response: Response): Promise<void> {
  const name = /filename="([^"]+)"/.exec(response.headers.get('content-disposition') ?? '')?.[1];
  saveFile(await response.blob(), name ?? 'specular');
}

/** Buttons rather than links: a link could carry no token, and would hide why a file is refused. */
export function downloads({ live }: Page, caption: string, files: Record<string, Request>, note = ''): HTMLElement {
  const message = h('p', { role: 'status' }, note);
  const download = async (request: Request): Promise<void> => {
    message.textContent = 'Fetching…';
    try {
      await save(await live.ask(request));
      message.textContent = note;
    } catch (error) {
      message.textContent = `Not downloaded: ${messageOf(error)}`;
    }
  };
  const buttons = Object.entries(files).map(([name, request]) =>
    h('button', { type: 'button', onclick: () => void download(request) }, name),
  );
  return h(
    'div',
    { class: 'downloads', role: 'group', 'aria-label': caption },
    h('span', {}, caption),
    ...buttons,
    message,
  );
}
