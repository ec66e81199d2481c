/** A failure that whoever runs Shardweave can mend. The CLI prints its message, which says how, and no stack. */
export class OperatorError extends Error {
  override readonly name = 'OperatorError';
  /** The input that is at fault, for a form to show the message beside. */
  readonly field: string | undefined;

  constructor(message?: string, options?: ErrorOptions & { field?: string }) {
    super(message, options);
    this.field = options?.field;
  }
}
