import { expect, test } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { generateFilms, generateRatings, range, total } from '../support/data.js';
import { useServer } from '../support/server.js';
import { generateShelves } from '../support/shelves.js';

const server = useServer();
const tab = useBrowser(server);
const { open, press, follow, field, see, audit } = tab;
const MARKUP = '<img src=x onerror=alert(1)>';

async function runInGraphiql() {
  await open('/graphiql');
  // The button is there before the editor, and does nothing until then.
  await tab.page.locator('.graphiql-query-editor .CodeMirror-code').waitFor();
  await tab.page.getByRole('button', { name: /Execute query/ }).click();
}

test('the first load is small, and has no chart or map in it', async () => {
  await tab.page.goto(server.url, { waitUntil: 'networkidle' });
  const loads = await tab.page.evaluate(() =>
    performance
      .getEntries()
      .map((entry) => entry.toJSON())
      .filter((entry) => entry.transferSize),
  );
  expect(loads.filter(({ name }) => name.endsWith('.js')).length).toBeGreaterThan(0);
  expect(loads.filter(({ name }) => /drawings|map|countries/.test(name))).toEqual([]);
  expect(total(loads.map(({ transferSize }) => transferSize))).toBeLessThan(250_000);
});

test('a recommender lists titles for a user, and for picked films', async () => {
  await server.upload('ratings', generateRatings(120, 60, 15));
  await server.upload(
    'films',
    generateFilms(60).map((film) => ({ ...film, title: `${MARKUP} Amélie ${film.movieId}.` })),
  );
  const items = { dataset: 'films', key: 'movieId' };
  await server.train({
    model: 'films',
    dataset: 'ratings',
    algorithm: 'als',
    user: 'userId',
    item: 'movieId',
    items,
  });
  const expectList = async (request, source) => {
    await see(source);
    const titles = await tab.page
      .getByRole('group', { name: 'Recommendations' })
      .locator('td p:first-child')
      .allInnerTexts();
    expect(titles).toEqual(
      (await server.client.recommend('films', request)).items.map(({ attributes }) => attributes.title),
    );
  };
  await open('/models/films/try');
  await field('User').fill('7');
  await press('Recommend');
  await expectList({ user: 7 }, 'from what this user had');
  await field('Find items to pick').fill('amelie 42.');
  await press(`Pick ${MARKUP} Amélie 42.`);
  await expectList({ history: [{ item: 42 }] }, 'from the items picked');
  await audit();
});

test('the form trains a recommender with auto, and its lists show their reasons', async () => {
  const { reads, books } = generateShelves();
  await Promise.all([server.upload('reads', reads), server.upload('books', books)]);
  await open('/train?dataset=reads');
  for (const [label, choice] of [
    ['Goal', 'recommendation'],
    ['User column', 'reader'],
    ['Item column', 'book'],
    ["Recommend a user's own items again", 'false'],
    ['Item attributes from', 'books'],
    ['Its column of item ids', 'book'],
    ['Effort', 'quick'],
  ])
    await field(label).selectOption(choice);
  await press('Start training');
  await tab.page.waitForURL(/jobs\//);
  const job = await server.client.wait(tab.page.url().split('/').at(-1));
  expect(job).toMatchObject({ status: 'succeeded', spec: { algorithm: 'auto', repeat: false } });
  await open(`/models/${job.model}/try`);
  await field('User').fill('poetry-reader-1');
  await press('Recommend');
  await see('Because of poetry');
  await audit();
});

test('the map looks places up and overlays versions, and other clusters are plotted', async () => {
  const towns = [
    [-3, 56],
    [0, 51],
    [-5, 52],
  ];
  const places = range(90).map((row) => ({
    lon: towns[row % 3][0] + row / 400,
    lat: towns[row % 3][1] + (row % 7) / 30,
    x: row,
    [MARKUP]: `${MARKUP} ${row % 3}`,
  }));
  await server.upload('places', places);
  const spec = {
    model: 'towns',
    dataset: 'places',
    algorithm: 'kmeans',
    features: ['lon', 'lat'],
    profile: [MARKUP],
  };
  await server.train({ ...spec, search: { grid: { k: [1, 2, 3, 4, 5] } } });
  await server.train({ ...spec, params: { k: 2 } });
  await server.train({ ...spec, params: { k: 2 }, features: ['x', 'lat'] });
  const { clusters } = await server.client.clusters('towns');

  await open('/models/towns');
  await see('The elbow');
  await audit();
  await follow('Clusters');
  await tab.page.locator('.land').first().waitFor({ state: 'attached' });
  // The top of the map is north of every town, and so nearest to the first.
  await tab.page.locator('.map').click({ position: { x: 380, y: 8 } });
  const north = clusters.find(({ center }) => center.lat > 55).cluster;
  await see(`is in cluster ${north}.`);
  await see(`${MARKUP} 0`.slice(0, 20));
  await field('Latitude').fill('51');
  await field('Longitude').fill('0.1');
  await press('Look up');
  await see(`is in cluster ${clusters.find(({ center }) => center.lon > -1).cluster}.`);
  await audit();
  await tab.page.getByRole('checkbox', { name: '2' }).check();
  await expect.poll(() => tab.page.locator('.centre').count(), { timeout: 30_000 }).toBe(clusters.length + 2);
  await tab.page.locator('.centre').last().click();
  await tab.page.waitForURL(/cluster=/);

  await open('/models/towns@3/clusters?cluster=1');
  await tab.page.getByRole('img', { name: /Cluster centres/ }).waitFor();
  await audit();
  expect(await tab.page.locator('img[src=x]').count()).toBe(0);
});

test('a regression shows predicted against actual, and an unknown model says so', async () => {
  await server.train({
    model: 'line',
    dataset: 'places',
    algorithm: 'linear-regression',
    target: 'lat',
    features: ['lon'],
  });
  await open('/models/line');
  await see('Predicted against actual');
  await audit();
  await open('/models/lime');
  await see('There is no model "lime"');
});

test('the reference and GraphiQL run under their policy, from this server alone', async () => {
  await open('/docs');
  await see('Score raw rows');
  await runInGraphiql();
  await see('"linear-regression"');
});

test('once the server has keys the page asks for one, and for another when its role is too small', async () => {
  await server.lock();
  const { key } = await server.client.createKey({ name: 'shop', role: 'predict' });
  await open('/datasets');
  await field('API key').fill(key);
  await audit();
  await press('Use this key');
  await tab.page.getByRole('dialog').getByText('has the role "predict"').waitFor();
  await field('API key').fill(server.key);
  await press('Use this key');
  await see('places');

  const [{ id }] = (await server.client.jobs()).items;
  const query = `subscription { job(id: "${id}") { status } }`;
  await tab.page.evaluate((text) => localStorage.setItem('graphiql:query', text), query);
  await runInGraphiql();
  await see('"succeeded"');
  // The browser itself logs each refusal.
  tab.faults = tab.faults.filter((fault) => !fault.includes('status of 401'));
});
