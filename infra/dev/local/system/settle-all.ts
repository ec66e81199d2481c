/** `Promise.all`, but it fails only once all have ended, so that a clean-up cannot overtake a start. */
export async function settleAll(work: Promise<unknown>[]): Promise<void> {
  for (const result of await Promise.allSettled(work)) {
    if (result.status === 'rejected') throw result.reason;
  }
}
