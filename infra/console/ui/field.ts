import { html, type Html } from './html.ts';

export interface Field {
  readonly name: string;
  readonly label: string;
  /** `code` and `paragraphs` have several lines. With `options` it is a choice. */
  readonly type?: 'text' | 'password' | 'search' | 'date' | 'code' | 'paragraphs';
  /** Labels by value. */
  readonly options?: readonly (readonly [value: string, label: string])[] | undefined;
  readonly value?: string | null | undefined;
  readonly hint?: string | undefined;
  readonly error?: string | undefined;
  readonly placeholder?: string;
  readonly autocomplete?: string;
  readonly required?: boolean;
  readonly rows?: number;
}

function control(field: Field, id: string): Html {
  const {
    name,
    type = 'text',
    options,
    value,
    hint,
    error,
    placeholder,
    autocomplete = 'off',
    rows = 4,
  } = field;
  const shared = [
    html`id="${id}" name="${name}" autocomplete="${autocomplete}"`,
    (error ?? hint) && html` aria-describedby="${id}-note"`,
    error && html` aria-invalid="true" autofocus`,
    placeholder && html` placeholder="${placeholder}"`,
    field.required && html` required`,
  ];
  if (options) {
    return html`<div class="choice">
      <select class="input" ${shared}>
        ${options.map(([each, label]) => html`<option value="${each}" ${each === value && html`selected`}>${label}</option>`)}
      </select>
    </div>`;
  }
  if (type !== 'code' && type !== 'paragraphs')
    return html`<input class="input" type="${type}" value="${value}" ${shared} />`;
  const code = type === 'code' && html`data-code spellcheck="false" autocapitalize="off"`;
  // A parser drops the first line break of a textarea, which must not be the value's own.
  return html`<textarea class="input" rows="${rows}" ${code} ${shared}>${['\n', value]}</textarea>`;
}

/** A labelled control, with its error or else its hint beneath it. */
export function field(spec: Field): Html {
  const id = `field-${spec.name}`;
  const note = spec.error
    ? html`<p id="${id}-note" class="text-xs font-medium text-bad">${spec.error}</p>`
    : spec.hint && html`<p id="${id}-note" class="text-xs text-muted">${spec.hint}</p>`;
  return html`<div class="flex min-w-0 flex-col gap-1.5">
    <label class="font-medium" for="${id}">${spec.label}</label>
    ${control(spec, id)} ${note}
  </div>`;
}
