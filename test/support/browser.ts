import axe from 'axe-core';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { launchChromium } from '../../scripts/chromium.js';

/** A fresh tab for each test, which fails on a console error or a request to another host. */
export function useBrowser(server) {
  let browser: Browser;
  const tab = {
    page: undefined as Page,
    faults: [] as string[],
    open: (path) => tab.page.goto(server.url + path),
    press: (name) => tab.page.getByRole('button', { name, exact: true }).click(),
    follow: (name) => tab.page.getByRole('link', { name, exact: true }).first().click(),
    field: (label) => tab.page.getByLabel(label, { exact: true }),
    see: (text) => tab.page.getByText(text).first().waitFor(),

    /** Once all has loaded: no serious axe finding in either theme, and nothing wider than a phone. */
    async audit() {
      const { page } = tab;
      await page.waitForFunction(() => !document.querySelector('.loading, .chart:empty'));
      if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
      for (const [colorScheme, only] of [
        ['dark', { runOnly: ['color-contrast'] }],
        ['light', {}],
      ] as const) {
        await page.emulateMedia({ colorScheme });
        const { violations } = await page.evaluate(
          (options) => window.axe.run({ ...options, preload: false }),
          only,
        );
        const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
        expect(
          serious.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
          page.url(),
        ).toEqual([]);
      }
      await page.setViewportSize({ width: 375, height: 800 });
      await expect
        .poll(() => page.evaluate(() => document.documentElement.scrollWidth), {
          timeout: 10_000,
          message: page.url(),
        })
        .toBe(375);
      await page.setViewportSize({ width: 1280, height: 800 });
    },
  };
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser.close());
  beforeEach(async () => {
    tab.faults = [];
    const page = (tab.page = await browser.newPage());
    page.setDefaultTimeout(60_000);
    page.on('console', (message) => message.type() === 'error' && tab.faults.push(message.text()));
    page.on('pageerror', (error) => tab.faults.push(String(error)));
    page.on('request', (request) => {
      const url = request.url();
      if (url.startsWith('http') && !url.startsWith(`${server.url}/`)) tab.faults.push(`A request to ${url}`);
    });
  });
  afterEach(async () => {
    await tab.page.close();
    expect(tab.faults).toEqual([]);
  });
  return tab;
}
