import { z } from 'zod';
import { fields } from '../../../shared/subgraph/input/fields.ts';
import { parseInput } from '../../../shared/subgraph/input/parse-input.ts';
import type { Field } from '../../ops/import/columns/field.ts';
import type { RowReader } from '../../ops/import/columns/row-reader.ts';
import type { Row } from '../../ops/import/file/sheet.ts';

const schema = z.object({ createdAt: fields.dateTime() });

/** Other programs' times seldom state their zone, so the column is read only from our own exports, or by `--map`. */
export function createdAtField(isExport: boolean): Field {
  return { name: 'createdAt', headings: isExport ? ['createdAt'] : [] };
}

export function readCreatedAt(row: Row, reader: RowReader): string | undefined {
  const createdAt = reader.text(row, 'createdAt');
  return createdAt ? parseInput(schema, { createdAt }).createdAt : undefined;
}
