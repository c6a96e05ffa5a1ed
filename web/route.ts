import type { EchoFilter } from '../src/client/index.js';

export type Scope = Pick<EchoFilter, 'station' | 'link'>;
export type Changes = Record<string, string | number | undefined>;

/** What the page shows. All of it is in the address, as `#/view/id?name=value`, so that it can be bookmarked. */
export class Route {
  readonly view: string;
  readonly id: string;
  private readonly path: string;
  private readonly query: URLSearchParams;

  constructor(hash: string) {
    const [, path, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
    const [view, id = ''] = path.split('/');
    this.path = path;
    this.view = view;
    // Unlike decodeURIComponent, this does not throw on an address that was cut short.
    this.id = new URLSearchParams(`id=${id}`).get('id') ?? '';
    this.query = new URLSearchParams(query);
  }

  get(name: string): string | undefined {
    return this.query.get(name) || undefined;
  }

  /** The value, if it is one of those allowed. */
  choice<Value extends string>(name: string, allowed: readonly Value[]): Value | undefined {
    return allowed.find((value) => value === this.get(name));
  }

  get scope(): Scope {
    const link = this.get('link') ?? '';
    // A table of echoes need not name its station, whose name is then empty.
    return { station: this.query.get('station') ?? undefined, link: /^\d+$/.test(link) ? Number(link) : undefined };
  }

  /** Notes a choice that the view has already followed, so that the address can be bookmarked. */
  remember(changes: Changes): void {
    for (const [name, value] of Object.entries(changes)) this.query.set(name, String(value ?? ''));
    try {
      history.replaceState(null, '', this.with({}));
    } catch {
      // Some browsers refuse this while a slider is dragged quickly. The view is right without it.
    }
  }

  /** The address of this view with some values changed. */
  with(changes: Changes): string {
    return address(this.path, { ...Object.fromEntries(this.query), ...changes });
  }

  /** The address of another view of the same links and date. */
  to(view: string, values: Changes = {}): string {
    return address(view, { ...this.scope, date: this.get('date'), ...values });
  }

  toEcho(id: string): string {
    return this.to(`echo/${encodeURIComponent(id)}`);
  }
}

function address(path: string, values: Changes): string {
  const given = Object.entries(values).filter(
    ([name, value]) => value !== undefined && (value !== '' || name === 'station'),
  );
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return `#/${path}${query && '?'}${query}`;
}
