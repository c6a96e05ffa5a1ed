import type { Echo } from '../radar/echo.js';
import {
  API_PREFIX,
  type ArchivedLink,
  type CountQuery,
  type Counts,
  type EchoDetail,
  type EchoPage,
  type EchoQuery,
  type ErrorAnswer,
  type ExportQuery,
  type HistoryQuery,
  type LinkHistory,
  type Snapshot,
  type SnapshotRequest,
  type Status,
  type StreamQuery,
  type Summary,
  type SummaryQuery,
  type TideQuery,
  type Tides,
  type WindQuery,
  type Winds,
} from './api.js';
import { subscribe, type Subscription, type SubscriptionListeners } from './subscription.js';

/** The server answered, and refused. */
export class ApiError extends Error {
  override readonly name = 'ApiError';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The HTTP API and the stream of a station or a hub, for Node and for browsers. */
export class SpecularClient {
  /** `address` is that of the dashboard, such as `http://127.0.0.1:8080`. */
  constructor(
    private readonly address: string | URL,
    private readonly options: { token?: string | undefined } = {},
  ) {}

  status(): Promise<Status> {
    return this.json('/status');
  }

  echoes(query: EchoQuery = {}): Promise<EchoPage> {
    return this.json('/echoes', query);
  }

  /** Every echo of a query, page after page. */
  async *allEchoes(query: EchoQuery = {}): AsyncGenerator<Echo> {
    let { cursor } = query;
    do {
      const page = await this.echoes({ ...query, cursor });
      yield* page.echoes;
      cursor = page.nextCursor;
    } while (cursor);
  }

  echo(id: string): Promise<EchoDetail> {
    return this.json(`/echoes/${encodeURIComponent(id)}`);
  }

  /** An echo's voltages as a CSV file. */
  samples(id: string): Promise<Response> {
    return this.request(`/echoes/${encodeURIComponent(id)}/samples`);
  }

  counts(query: CountQuery = {}): Promise<Counts> {
    return this.json('/counts', query);
  }

  /** The links of which the archive holds echoes or a description. */
  async links(): Promise<ArchivedLink[]> {
    return (await this.json<{ links: ArchivedLink[] }>('/links')).links;
  }

  /** Here and below, `signal` gives the request up, and the server then stops its work. */
  summary(query: SummaryQuery = {}, signal?: AbortSignal): Promise<Summary> {
    return this.json('/summary', query, { signal });
  }

  /** A link's noise and phase drift over time. */
  history(query: HistoryQuery = {}, signal?: AbortSignal): Promise<LinkHistory> {
    return this.json('/history', query, { signal });
  }

  winds(query: WindQuery = {}, signal?: AbortSignal): Promise<Winds> {
    return this.json('/winds', query, { signal });
  }

  tides(query: TideQuery = {}, signal?: AbortSignal): Promise<Tides> {
    return this.json('/tides', query, { signal });
  }

  windFile(query: WindQuery, format: 'csv' | 'netcdf'): Promise<Response> {
    return this.request('/winds', { ...query, format });
  }

  tideFile(query: TideQuery, format: 'csv' | 'netcdf'): Promise<Response> {
    return this.request('/tides', { ...query, format });
  }

  /** Echoes as a file. */
  export(query: ExportQuery = {}): Promise<Response> {
    return this.request('/export', query);
  }

  /** Has the station save its last raw pulses. */
  snapshot(request: SnapshotRequest = {}): Promise<Snapshot> {
    return this.json('/snapshots', request, { method: 'POST' });
  }

  /** Follows the stream until closed. It reconnects by itself, and resumes with nothing missed or repeated. */
  subscribe(query: StreamQuery, listeners: SubscriptionListeners): Subscription {
    // A browser cannot give a WebSocket a header, so the token goes into the query.
    const own = { format: 'json', heartbeat: true, token: this.options.token };
    return subscribe((now) => this.url('/stream', { ...now, ...own }).href.replace(/^http/, 'ws'), query, listeners);
  }

  private url(path: string, query: object): URL {
    const url = new URL(this.address);
    url.pathname = url.pathname.replace(/\/$/, '') + API_PREFIX + path;
    url.search = url.hash = '';
    for (const [key, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(key, String(value));
    }
    return url;
  }

  private async request(path: string, query: object = {}, options: RequestInit = {}): Promise<Response> {
    const { token } = this.options;
    const headers: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {};
    const response = await fetch(this.url(path, query), { ...options, headers });
    if (response.ok) return response;
    const answer = (await response.json().catch(() => undefined)) as ErrorAnswer | undefined;
    throw new ApiError(response.status, answer?.message ?? `${response.status} ${response.statusText}`);
  }

  private async json<Answer>(path: string, query?: object, options?: RequestInit): Promise<Answer> {
    return (await (await this.request(path, query, options)).json()) as Answer;
  }
}
