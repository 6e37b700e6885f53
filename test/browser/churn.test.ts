import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { generateCustomers, toCsv } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();
const tab = useBrowser(server);
const { open, press, follow, field, see, audit } = tab;

const NAME = '<img src=x onerror=alert(1)>';
const CELL = "<b id=made>it's $(echo run)</b>";
const customers = generateCustomers(800).map((row, index) => ({
  [NAME]: index % 3 ? CELL : 'plain',
  ...row,
}));
const live = async () => (await server.client.model('churn')).aliases.production;

/** Users' markup has become no element. */
async function expectText(text) {
  await see(text);
  expect(await tab.page.locator('img[src=x], #made').count()).toBe(0);
  await audit();
}

test('an analyst goes from a file to a live model, and asks it', async () => {
  await open('/');
  await expectText('No models yet');
  await follow('Upload a table');
  await tab.page
    .locator('input[type=file]')
    .first()
    .setInputFiles({ name: 'Customers.csv', mimeType: 'text/csv', buffer: Buffer.from(toCsv(customers)) });
  await audit();
  await press('Upload');
  await see('800 rows');
  await expectText(NAME);
  await follow('Rows');
  await expectText(CELL);
  await follow('Correlations');
  await expectText('Strongest pairs');

  await follow('Train on it');
  await field('Target').selectOption('Churn');
  await field('Algorithm').selectOption('logistic-regression');
  await tab.page.getByText('Parameters').click();
  await field('regParam').pressSequentially('-0.001');
  await press('Start training');
  await expectText('params.regParam must be');
  expect(await field('regParam').inputValue()).toBe('-0.001');
  await field('regParam').fill('0.001');
  await press('Start training');
  await tab.page.getByRole('img', { name: 'Loss over time' }).waitFor();
  await follow('See the result');
  const { metrics, spec } = await server.client.version('churn', 1);
  expect(spec.params.regParam).toBe(0.001);
  await expectText('Confusion matrix');
  expect(await tab.page.getByRole('row', { name: /^AUC/ }).innerText()).toMatch(
    `${metrics.auc.toFixed(3)}\t0.500`,
  );

  await follow('Try it');
  await field(NAME).fill(CELL);
  await field('tenure').fill('3');
  await press('Predict');
  await expectText('Chance of Yes');
  // The command that it shows gives the same answer in a real shell, with the cell unchanged.
  const curl = await tab.page.locator('pre', { hasText: /^curl/ }).innerText();
  const { predictions, warnings } = JSON.parse((await promisify(execFile)('sh', ['-c', curl])).stdout);
  expect(warnings).toEqual([]);
  await see(`Chance of Yes${(100 * predictions[0].probabilities.Yes).toFixed(1)}%`);
});

test('an operator releases a second version, sees drift, and rolls back', async () => {
  await open('/models/churn');
  await follow('Change and train again');
  await field('Algorithm').selectOption('decision-tree');
  await press('Start training');
  await follow('See the result');
  await follow('Compare and release it');
  await field('As').selectOption('canary');
  await field('Guard').selectOption('auc');
  await press('Start a canary of version 2');
  await expectText('Version 2 answers 10% of requests');
  await see('Rolls back if version 2 is worse than version 1');
  await field('As').selectOption('live');
  await press('Promote version 2');
  await see('Version 2 is production');
  expect(await live()).toBe(2);

  await server.predict(
    'churn',
    customers.map((row) => ({ ...row, tenure: row.tenure + 40 })),
  );
  await follow('Models');
  await expectText('Version 2 live');
  await follow('Drift in 1 column');
  await expectText('Inputs have drifted');
  await press('Roll back');
  await expectText('Roll back from version 2 to version 1?');
  expect(await live()).toBe(2);
  await field('Reason').fill(CELL);
  await tab.page.keyboard.press('Enter');
  await see('version 1 is live');
  await follow('Releases');
  await see('Rolled back from version 2 to 1');
  await expectText(CELL);
  expect(await live()).toBe(1);
});

test('a type is corrected, and SQL is previewed and saved', async () => {
  await open('/datasets/customers/source');
  await field('Column types').fill('tenure:string');
  await audit();
  await press('Read again');
  await tab.page.waitForURL(/customers@2$/);
  await see('tenure string');

  await follow('SQL');
  await field('SQL').fill('SELECT nothing FROM t');
  await press('Preview');
  expect(await tab.page.getByRole('alert').innerText()).toContain('nothing');
  await field('SQL').fill('SELECT count(*) + 1 AS more FROM t');
  await press('Preview');
  await expectText('801');
  await press('Save as a dataset');
  await tab.page.waitForURL(/customers-derived@1$/);
  await follow('Source and lineage');
  await expectText('customers@2');
});

test('a job is cancelled', async () => {
  const params = { hiddenLayers: [2048, 2048, 2048], earlyStopping: false };
  const { id } = await server.client.submit({
    model: 'slow',
    dataset: 'customers@1',
    target: 'Churn',
    algorithm: 'mlp',
    params,
  });
  await open('/');
  await follow('train slow');
  await press('Cancel the job');
  await expectText('cancelled');
  expect((await server.client.job(id)).status).toBe('cancelled');
});

test('a question is answered by training again with its remedy', async () => {
  const spec = { model: 'untested', dataset: 'customers@1', target: 'Churn', algorithm: 'decision-tree' };
  await server.train({ ...spec, seed: 7, split: { test: 0 } });
  await open('/models/untested');
  await expectText('Question: Not tested.');
  await follow('Train again with the remedy');
  await press('Start training');
  await follow('See the result');
  await expectText('The primary metric');
  const { metrics, spec: used } = await server.client.version('untested', 2);
  expect(used).toMatchObject({ seed: 7, split: { test: 0.2 } });
  expect(await tab.page.getByRole('row', { name: /^On the test rows/ }).innerText()).toMatch(
    `${metrics.auc.toFixed(3)}\t${metrics.interval.low.toFixed(3)} to ${metrics.interval.high.toFixed(3)}`,
  );
});
