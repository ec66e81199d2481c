/** A row that has passed the API's checks. What is undefined stays as it is in a product that exists. */
export interface ProductValue {
  readonly sellerId: string;
  readonly sku: string;
  readonly name: string;
  readonly price: string;
  readonly stock: number | undefined;
  readonly description: string | null | undefined;
  readonly category: string | null | undefined;
  readonly featured: boolean | undefined;
  /** The input for `applyCustomFields`. */
  readonly customFields: Record<string, unknown> | undefined;
  /** From one of our own exports, for a product that is new here. */
  readonly id: string | undefined;
  readonly createdAt: string | undefined;
}
