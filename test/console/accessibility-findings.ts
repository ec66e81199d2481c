import axe from 'axe-core';
import type { Page } from 'playwright-core';

/** What axe-core finds in the page as it stands, in light on a desk and in dark on a phone, and whether it is too wide. */
export async function accessibilityFindings(page: Page) {
  const findings: string[] = [];
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ['dark', 360],
    ['light', 1360],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 860 });
    const { violations } = await page.evaluate<axe.AxeResults>(
      `axe.run({ resultTypes: ['violations'], preload: false })`,
    );
    findings.push(
      ...violations.map(
        ({ id, impact, nodes }) => `${page.url()} ${colorScheme}: ${impact} ${id} at ${nodes[0]?.html}`,
      ),
    );
    if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
      findings.push(`${page.url()} is wider than ${width}`);
  }
  return findings;
}
