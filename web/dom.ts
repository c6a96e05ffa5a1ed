export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => void)>;

/** Makes an element. Strings become text nodes, so nothing that a station sends is ever read as markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.replace(/^on/, ''), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...children.filter(isShown));
  return element;
}

function isShown(child: Child): child is Node | string {
  return child !== undefined && child !== false;
}

/**
 * Brings an element's content up to date, touching only what differs, so that focus and selected text survive and
 * screen readers hear nothing twice. Nodes that are kept keep their old listeners.
 */
export function fill(element: Element, ...children: Child[]): void {
  const wanted = children.filter(isShown).map((child) => (typeof child === 'string' ? new Text(child) : child));
  wanted.forEach((node, index) => {
    const old = element.childNodes[index] as ChildNode | undefined;
    if (!old) element.append(node);
    else if (old.isEqualNode(node)) return;
    else if (old instanceof Element && old.cloneNode().isEqualNode(node.cloneNode())) fill(old, ...node.childNodes);
    else old.replaceWith(node);
  });
  while (element.childNodes.length > wanted.length) element.lastChild?.remove();
}

/** Names and values. A row without a value is left out. */
export function facts(rows: [name: string, value: Child][]): HTMLElement {
  const known = rows.filter(([, value]) => isShown(value));
  return h(
    'dl',
    { class: 'facts' },
    ...known.map(([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value))),
  );
}

export interface Column<Row> {
  title: string;
  unit?: string;
  /** `text` is set left and numbers right; `wide` columns are left out on a phone, and `narrow` ones elsewhere. */
  class?: string;
  cell: (row: Row) => Child;
}

export function tableHead<Row>(columns: Column<Row>[]): HTMLElement {
  const cells = columns.map(({ title, unit, class: name }) =>
    h('th', { scope: 'col', class: name }, title, unit && h('small', {}, ` ${unit}`)),
  );
  return h('thead', {}, h('tr', {}, ...cells));
}

export function tableRow<Row>(columns: Column<Row>[], row: Row): HTMLElement {
  return h('tr', {}, ...columns.map((column) => h('td', { class: column.class }, column.cell(row) ?? '–')));
}

export function table<Row>(columns: Column<Row>[], rows: Row[]): HTMLElement {
  const body = h('tbody', {}, ...rows.map((row) => tableRow(columns, row)));
  return h('div', { class: 'scrolls' }, h('table', {}, tableHead(columns), body));
}

export function field(label: string, control: HTMLElement): HTMLElement {
  return h('label', { class: 'field' }, h('span', {}, label), control);
}
