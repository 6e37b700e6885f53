// Pictures of the dashboard on the demo's data: the README's, or with --all FOLDER every page in both themes and at phone width.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { Page } from 'playwright-core';
import { startProgram } from '../examples/local-server.js';
import { ModelyardClient } from '../src/client/index.js';
import { launchChromium } from './chromium.js';

const { values: options } = parseArgs({ options: { all: { type: 'string' }, from: { type: 'string' } } });
const customers = options.from ? 'customers' : 'generated-customers';

const press = (name: string | RegExp) => (page: Page) => page.getByRole('button', { name }).first().click();

async function pagesOf(
  client: ModelyardClient,
): Promise<Record<string, [path: string, act?: (page: Page) => Promise<void>]>> {
  const { job } = await client.version('late', 1);
  return {
    home: ['/'],
    datasets: ['/datasets'],
    columns: ['/datasets/flights'],
    rows: [`/datasets/${customers}/rows`],
    correlations: [`/datasets/${customers}/correlations`],
    sql: [`/datasets/${customers}/sql`, press('Preview')],
    source: [`/datasets/${customers}/source`],
    train: [`/train?job=${job}`, (page) => page.getByText('Parameters').click()],
    job: [`/jobs/${job}`],
    version: ['/models/churn@1'],
    predict: ['/models/churn/try', press('Predict')],
    recommend: ['/models/films/try', press(/^Pick /)],
    clusters: ['/models/regions/clusters?cluster=0'],
    releases: ['/models/churn/releases'],
    monitor: ['/models/churn/monitor?window=15m'],
  };
}

/** Customers who pay more than those in training did, so that the monitor has drift to show. */
async function sendTraffic(client: ModelyardClient): Promise<void> {
  const rows = await client.rows(customers, { limit: 600 });
  const instances = rows.map((row) => ({ ...row, MonthlyCharges: Number(row.MonthlyCharges) + 25 }));
  const { id } = await client.predict('churn', { instances });
  await client.feedback('churn', {
    outcomes: rows.map((row, index) => ({ id, index, actual: String(row.Churn) })),
  });
}

const README = { version: 'light', clusters: 'dark' } as const;
const VARIANTS = [
  ['light', 1280],
  ['dark', 1280],
  ['light', 390],
] as const;

const demo = await startProgram([
  '--import',
  'tsx',
  'examples/demo/main.ts',
  '--port',
  '0',
  ...(options.from ? ['--from', options.from] : []),
]);
const browser = await launchChromium();
try {
  const { origin } = new URL(demo.url);
  const client = new ModelyardClient({ url: origin });
  await sendTraffic(client);
  const pages = await pagesOf(client);
  const shots = options.all
    ? VARIANTS.flatMap(([theme, width]) =>
        Object.keys(pages).map((name) => ({
          name,
          theme,
          width,
          file: join(options.all as string, `${name}-${theme}-${width}.png`),
        })),
      )
    : Object.entries(README).map(([name, theme]) => ({
        name,
        theme,
        width: 1280,
        file: `docs/images/${name}.png`,
      }));
  const page = await browser.newPage();
  for (const { name, theme, width, file } of shots) {
    const [path, act] = pages[name];
    await page.setViewportSize({ width, height: options.all ? 700 : 930 });
    await page.emulateMedia({ colorScheme: theme });
    await page.goto(origin + path, { waitUntil: 'networkidle' });
    await act?.(page);
    await page.waitForTimeout(act ? 500 : 0);
    await page.waitForFunction(() => !document.querySelector('.loading, .chart:empty'));
    await page.screenshot({ path: file, fullPage: options.all !== undefined });
  }
} finally {
  await browser.close();
  await demo.stop();
}
