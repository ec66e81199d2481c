import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import { html, type Content, type Html } from './html.ts';

export interface FormField {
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

function control(field: FormField, id: string): Html {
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
export function field(spec: FormField): Html {
  const id = `field-${spec.name}`;
  const note = spec.error
    ? html`<p id="${id}-note" class="text-xs font-medium text-bad">${spec.error}</p>`
    : spec.hint && html`<p id="${id}-note" class="text-xs text-muted">${spec.hint}</p>`;
  return html`<div class="flex min-w-0 flex-col gap-1.5">
    <label class="font-medium" for="${id}">${spec.label}</label>
    ${control(spec, id)} ${note}
  </div>`;
}

/** A form that carries the CSRF token, and shows that it is busy once sent. */
export function postForm({ csrf }: { readonly csrf: string }, action: string, body: Content): Html {
  return html`<form method="post" action="${action}" x-data="sending" x-bind="form">
    <input type="hidden" name="csrf" value="${csrf}" />${body}
  </form>`;
}

/** A GET form replaces the query of its URL, so it has to carry the tenant itself. */
export function tenantInput({ tenant }: { readonly tenant: Tenant }): Content {
  return tenant.name !== DEFAULT_TENANT && html`<input type="hidden" name="tenant" value="${tenant.name}" />`;
}

interface ConfirmedAction {
  /** Unique on the page. */
  readonly id: string;
  readonly url: string;
  readonly label: string;
  readonly question: string;
  readonly consequence: string;
  readonly answer: string;
  readonly tone: 'danger' | 'primary';
}

/** A button that asks first. Alpine opens the dialog, and without JavaScript the browser does, by `command`. */
export function confirmedAction(visit: { readonly csrf: string }, action: ConfirmedAction): Html {
  const { id, url, label, question, consequence, answer, tone } = action;
  const buttons = html`<div class="mt-5 flex flex-wrap justify-end gap-2">
    <button class="button" formmethod="dialog" autofocus>Go back</button>
    <button class="button" data-variant="${tone}">${answer}</button>
  </div>`;
  return html`<div x-data>
    <button
      class="button"
      type="button"
      command="show-modal"
      commandfor="${id}"
      x-on:click.prevent="$refs.dialog.showModal()"
    >
      ${label}
    </button>
    <dialog
      id="${id}"
      class="dialog"
      aria-labelledby="${id}-title"
      aria-describedby="${id}-text"
      x-ref="dialog"
    >
      <h2 id="${id}-title" class="text-base font-semibold">${question}</h2>
      <p id="${id}-text" class="mt-2 text-muted">${consequence}</p>
      ${postForm(visit, url, buttons)}
    </dialog>
  </div>`;
}
