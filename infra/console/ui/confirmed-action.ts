import { html, type Html } from './html.ts';
import { postForm } from './post-form.ts';

interface Action {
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
export function confirmedAction(visit: { readonly csrf: string }, action: Action): Html {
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
