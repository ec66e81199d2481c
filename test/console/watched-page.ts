import type { Browser, BrowserContextOptions } from 'playwright-core';

/** A page that notes every request to another origin, and every error, alert and breach of the security policy. */
export async function watchedPage(browser: Browser, origin: string, options: BrowserContextOptions = {}) {
  const context = await browser.newContext({
    baseURL: `${origin}/console/`,
    viewport: { width: 1360, height: 860 },
    ...options,
  });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  const complaints: string[] = [];
  context.on(
    'request',
    (request) =>
      void (request.url().startsWith(`${origin}/console`) || complaints.push(`Asked ${request.url()}`)),
  );
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => void (complaints.push(`Alerted ${dialog.message()}`), dialog.dismiss()));
  page.on('console', (message) => {
    // A form that is refused comes back with a status that says so.
    const isRefusal = message.text().includes('status of 422');
    if (['error', 'warning'].includes(message.type()) && !isRefusal) complaints.push(message.text());
  });
  return { page, complaints };
}
