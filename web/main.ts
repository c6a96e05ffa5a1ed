import { ApiError, SpecularClient } from '../src/client/index.js';
import { messageOf } from '../src/radar/errors.js';
import { Dashboard } from './dashboard.js';
import { field, h, type Child } from './dom.js';
import { FONT_FAMILY } from './plot/pen.js';
import { readSetting, writeSetting } from './settings.js';
import { followTheme } from './theme.js';

const RETRY_MS = 5000;

function showNotice(title: string, ...content: Child[]): void {
  const icon = h('img', { src: 'icon.svg', alt: '', width: 36, height: 36 });
  document.body.replaceChildren(h('main', { class: 'notice panel' }, icon, h('h1', {}, title), ...content));
}

function askForToken(): void {
  const wasWrong = readSetting('token') !== undefined;
  writeSetting('token', undefined);
  const input = h('input', { type: 'password', required: true, autocomplete: 'current-password', pattern: '[ -~]+' });
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    writeSetting('token', input.value.trim());
    void start();
  };
  showNotice(
    'Specular needs a token',
    h('p', {}, 'Enter the token from the daemon’s configuration. This browser will remember it.'),
    h('form', { onsubmit }, field('Token', input), h('button', { type: 'submit' }, 'Open')),
    wasWrong && h('p', { class: 'refusal', role: 'alert' }, 'The daemon refused that token.'),
  );
  input.focus();
}

async function start(): Promise<void> {
  // Relative to the page, so that it works under any path of a reverse proxy.
  const client = new SpecularClient(new URL('.', location.href), { token: readSetting('token') });
  let status;
  try {
    status = await client.status();
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) return askForToken();
    showNotice('The daemon does not answer', h('p', {}, `${messageOf(error)}. This page keeps trying.`));
    setTimeout(() => void start(), RETRY_MS);
    return;
  }
  await new Dashboard(client, status, askForToken).start();
}

followTheme();
// A canvas does not draw its text again when a font arrives.
void document.fonts.load(`11px ${FONT_FAMILY}`).then(start, start);
