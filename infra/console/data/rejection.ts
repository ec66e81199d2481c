import type { GraphQLFormattedError } from 'graphql';
import { statusOf } from '../api/status-of.ts';
import type { Content } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';

/** Why the API refused a form. It stands beside its field, or above the page if it names none of the form's. */
export class Rejection {
  readonly status: number;
  readonly #message: string;
  readonly #field: string | undefined;

  /** @param fields The names of the form's controls. A custom field's is `customFields.NAME`. */
  constructor(error: GraphQLFormattedError, fields: readonly string[]) {
    const { field, inputPath } = error.extensions ?? {};
    this.status = statusOf([error]);
    this.#field = fields.find((name) => name === (inputPath ?? field) || `input.${name}` === inputPath);
    // The API starts a message with the input's path, which its place on the page says already.
    const hasPath = this.#field !== undefined && error.message.startsWith(`${this.#field} `);
    this.#message = hasPath ? `This${error.message.slice(this.#field?.length)}` : error.message;
  }

  beside(field: string): string | undefined {
    return field === this.#field ? this.#message : undefined;
  }

  get above(): Content {
    return this.#field === undefined && notice('bad', this.#message);
  }
}
