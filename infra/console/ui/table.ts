import { html, type Content, type Html } from './html.ts';

export interface Column<Row> {
  readonly title: string;
  readonly cell: (row: Row) => Content;
  readonly align?: 'end';
  /** Left out on a phone. */
  readonly minor?: true;
}

export function table<Row>(label: string, columns: readonly Column<Row>[], rows: readonly Row[]): Html {
  const traits = ({ align, minor }: Column<Row>): Html =>
    html`${align && html` data-end`}${minor && html` data-minor`}`;
  return html`<div class="overflow-x-auto" role="region" aria-label="${label}" tabindex="0">
    <table class="rows">
      <thead>
        <tr>
          ${columns.map((column) => html`<th scope="col" ${traits(column)}>${column.title}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${columns.map((column) => html`<td ${traits(column)}>${column.cell(row)}</td>`)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}
