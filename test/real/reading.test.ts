import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import { dataFile } from './require-data.js';

const server = useServer();
const mean = (value) => ({ mean: expect.closeTo(value, 3) });

test.each([
  ['movielens/ratings.csv', 100_836, 4, {}],
  ['movielens/movies.csv', 9742, 3, { title: { nulls: 0 } }],
  ['churn/telco.csv', 7043, 21, { TotalCharges: { type: 'number', nulls: 11 } }],
  ['churn/customer_experience_data.csv', 1000, 14, {}],
  [
    'flights-bts/T_ONTIME_REPORTING.csv',
    6068,
    80,
    { ARR_DEL15: { nulls: 151 }, FL_DATE: { max: '2023-01-31T00:00:00' } },
  ],
  [
    'flights-bts/january_filtered.csv',
    2470,
    109,
    { CarrierDelay: { type: 'integer' }, FlightDate: { type: 'date' } },
  ],
  ['flights-2015/flight_data.csv.gz', 55_105, 31, { SCHEDULED_DEPARTURE: { type: 'string' } }],
  [
    'flights-2015/flights_sample_indexed.csv',
    10_000,
    32,
    { column1: { type: 'integer' }, ORIGIN_AIRPORT: { type: 'string', nulls: 0 } },
  ],
  [
    'as-saved/AirQualityUCI.csv',
    9357,
    15,
    { T: mean(9.7783), Date: { min: '2004-03-10', max: '2005-04-04' } },
  ],
  ['as-saved/adult.data', 32_561, 15, { column2: { nulls: 1836 }, column15: { distinct: 2 } }],
  ['as-saved/winequality-red.csv', 1599, 12, { alcohol: mean(10.423) }, 240],
  [
    'as-saved/penguins_raw.csv',
    344,
    17,
    { Species: { distinct: 3 }, Sex: { nulls: 11 }, 'Body Mass (g)': { type: 'integer', nulls: 2 } },
  ],
  ['as-saved/Telco_customer_churn.xlsx', 7043, 33, { 'Total Charges': { type: 'number', nulls: 11 } }],
  [
    'as-saved/movietweetings_ratings_top.dat',
    28_080,
    4,
    { column2: { type: 'string', min: expect.stringMatching(/^0\d{6}$/) } },
  ],
])('%s', async (file, rows, width, expected, duplicates?) => {
  const dataset = await server.client.upload('file', { path: dataFile(file) });
  expect([dataset.rows, dataset.columns.length]).toEqual([rows, width]);
  expect(Object.fromEntries(dataset.columns.map((column) => [column.name, column]))).toMatchObject(expected);
  if (duplicates) expect(dataset.duplicateRows).toBe(duplicates);
});

test('the 40 crime files are one table', async () => {
  const files = readdirSync(dataFile('uk-crime')).map((name) => ({ path: dataFile(`uk-crime/${name}`) }));
  const dataset = await server.client.upload('crime', files);
  expect([dataset.rows, dataset.detected.length, dataset.warnings]).toEqual([362_296, 40, []]);
  expect(dataset.columns.find(({ name }) => name === 'Longitude')).toMatchObject({
    type: 'number',
    nulls: 7383,
  });
});
