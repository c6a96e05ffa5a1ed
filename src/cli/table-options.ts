import { InvalidArgumentError, Option, type Command } from 'commander';
import { DATE_ORDERS, DECIMAL_MARKS, type TableOptions } from '../formats/echoes/echo-io.js';

function encodingOption(label: string): string {
  try {
    return new TextDecoder(label.replace(/^cp(?=125)/i, 'windows-')).encoding;
  } catch {
    throw new InvalidArgumentError('Expected a code page such as windows-1250, windows-1251, shift_jis or gbk.');
  }
}

/** The options of every command that reads files of echoes. */
export function addTableOptions(command: Command): Command {
  const byRows = '(default: as its rows show)';
  return command
    .addOption(
      new Option('--date-order <order>', `the order of day, month and year in a table ${byRows}`).choices(DATE_ORDERS),
    )
    .addOption(
      new Option('--decimal-mark <mark>', `the decimal mark of the numbers in a table ${byRows}`).choices(
        DECIMAL_MARKS,
      ),
    )
    .option('--encoding <name>', 'the code page of text that is not Unicode (default: Latin-1)', encodingOption);
}

export function tableOptionsIn({ dateOrder, decimalMark, encoding }: TableOptions): TableOptions {
  return { dateOrder, decimalMark, encoding };
}
