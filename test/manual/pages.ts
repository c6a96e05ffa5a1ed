// Reads the manual's Markdown, as far as its tests need it.
import { readFileSync, readdirSync } from 'node:fs';

export interface Block {
  language: string;
  text: string;
  /** The number of its first line in the page. */
  line: number;
  /** The headings that it stands under. */
  headings: string[];
  /** Whether it follows the line <!-- not run: REASON -->. */
  notRun: boolean;
}

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'proto/specular.sigmf-ext.md',
  'src/stream/thesis/README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** A page's fenced blocks, the text outside them, and the anchors that GitHub gives its headings. */
export function readPage(page: string) {
  const blocks: Block[] = [];
  const prose: string[] = [];
  const anchors: string[] = [];
  const headings: string[] = [];
  let fence: { indent: number; block: Block } | undefined;
  let notRun = false;
  for (const [index, line] of readFileSync(page, 'utf8').split('\n').entries()) {
    const [, indent, language] = /^( *)```(\S*)/.exec(line) ?? [];
    if (indent !== undefined) {
      const block = { language, text: '', line: index + 2, headings: [...headings], notRun };
      if (!fence) blocks.push(block);
      fence = fence ? undefined : { indent: indent.length, block };
      notRun = false;
    } else if (fence) {
      fence.block.text += `${line.slice(fence.indent)}\n`;
    } else {
      prose.push(line);
      if (line.trim()) notRun = /^\s*<!-- not run: .+ -->$/.test(line);
      const [, marks, title] = /^(#+) (.*)/.exec(line) ?? [];
      if (!marks) continue;
      [headings.length, headings[marks.length - 1]] = [marks.length, title];
      anchors.push(
        title
          .toLowerCase()
          .replace(/[^\p{L}\p{N}_ -]/gu, '')
          .replaceAll(' ', '-'),
      );
    }
  }
  return { blocks, prose: prose.join('\n'), anchors };
}
