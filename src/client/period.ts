/** RFC 3339. `from` is included and `to` is not. */
export interface Period {
  from?: string | undefined;
  to?: string | undefined;
}
