import { setTimeout as sleep } from 'node:timers/promises';
import { generateCustomers, generateRatings, toCsv } from '../examples/demo/generated.js';
import { startServer } from '../examples/local-server.js';
import { ModelyardClient, type PredictAnswer, type TrainSpec } from '../src/client/index.js';
import { messageOf } from '../src/base/errors.js';
import { median, residentMb, type Finding } from './measure.js';
import { stockChurn } from './serving.js';
import { trained } from './training.js';

const SECONDS = Number(process.env.MODELYARD_SOAK_SECONDS ?? 600);
/** The run is cut into this many spans. The first is warm-up: threads start, code is compiled and heaps find their size. */
const SPANS = 5;
const ALGORITHMS = ['logistic-regression', 'random-forest', 'gradient-boosting', 'linear-svm'];
const CHURN = { model: 'churn', dataset: 'customers', target: 'Churn', promote: 'always' } as const;
const FILMS: TrainSpec = {
  ...{ model: 'films', dataset: 'ratings', algorithm: 'als', promote: 'always' },
  ...{ user: 'userId', item: 'movieId', rating: 'rating' },
};

/** One caller, who repeats a step and starts it at most once in `everyMs`. */
type Caller = [kind: string, everyMs: number, step: (round: number) => Promise<unknown>];

async function stockCallers(url: string): Promise<Caller[]> {
  const client = new ModelyardClient({ url });
  const one = await stockChurn(client);
  const many = { instances: Array.from({ length: 3000 }, () => one.instances[0]) };
  const ratings = generateRatings(300, 200, 20);
  await client.upload('ratings', toCsv(ratings));
  await trained(client, FILMS);
  let latest = Number((await trained(client, { ...CHURN, algorithm: 'linear-svm' })).version);

  const firstAnswers = new Map<number, string>();
  const check = ({ version, predictions }: PredictAnswer): void => {
    const answer = JSON.stringify(predictions.at(-1));
    if (!firstAnswers.has(version)) firstAnswers.set(version, answer);
    if (firstAnswers.get(version) !== answer)
      throw new Error(`Version ${version} gave two answers for one row.`);
  };
  const overGraphql = async (): Promise<void> => {
    const query = '{ model(name: "churn") { name } }';
    const request = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query }),
    };
    const response = await fetch(`${url}/graphql`, request);
    const text = await response.text();
    if (!response.ok || text.includes('"errors"')) throw new Error(text);
  };
  const train = async (round: number): Promise<void> => {
    const turn = round % (ALGORITHMS.length + 1);
    if (turn === ALGORITHMS.length) await trained(client, { ...FILMS, seed: round });
    else
      latest = Number(
        (await trained(client, { ...CHURN, algorithm: ALGORITHMS[turn], seed: round })).version,
      );
  };
  const moveAndRollBack = async (round: number): Promise<void> => {
    const [{ version: live }, other] = [await client.release('churn'), 1 + (round % (latest - 1))];
    await client.setAlias('churn', 'production', { version: other < live ? other : other + 1 });
    await sleep(250);
    await client.rollback('churn');
  };
  const predictOne: Caller = ['single predictions', 8, async () => check(await client.predict('churn', one))];
  return [
    ...Array<Caller>(8).fill(predictOne),
    ['predictions of 3,000 rows', 1000, async () => check(await client.predict('churn', many))],
    [
      'recommendations',
      20,
      (round) => client.recommend('films', { user: ratings[round % ratings.length].userId }),
    ],
    ['GraphQL queries', 100, overGraphql],
    ['uploads', 3000, (round) => client.upload('customers', toCsv(generateCustomers(2000, round + 2)))],
    ['trainings', 2000, train],
    ['rollbacks', 1000, moveAndRollBack],
  ];
}

/** The median of the slopes between all pairs of points (Theil and Sen), which a collector's saw teeth do not tilt. */
function robustSlope(points: [x: number, y: number][]): number {
  return median(
    points.flatMap(([x, y], index) => points.slice(0, index).map(([x0, y0]) => (y - y0) / (x - x0))),
  );
}

/** Mixed work on one server at its default settings, with nothing deleted and no request retried. */
export async function* soak(): AsyncGenerator<Finding> {
  if (!(SECONDS >= 10)) throw new Error('MODELYARD_SOAK_SECONDS must be a number, at least 10.');
  const server = await startServer();
  try {
    const callers = await stockCallers(server.url);
    const started = performance.now();
    const elapsed = (): number => (performance.now() - started) / 1000;
    const done = new Map(callers.map(([kind]) => [kind, 0]));
    const memory: [second: number, megabytes: number][] = [];
    let failures = 0;
    const repeat = async ([kind, everyMs, step]: Caller): Promise<void> => {
      for (let round = 0; elapsed() < SECONDS; round++) {
        const pace = sleep(everyMs);
        try {
          await step(round);
          done.set(kind, Number(done.get(kind)) + 1);
        } catch (error) {
          if (failures++ < 10) console.error(`${kind}, at ${elapsed().toFixed(0)} s: ${messageOf(error)}`);
        }
        await pace;
      }
    };
    const sampler = setInterval(
      () => memory.push([elapsed(), residentMb(server.pid, false)]),
      (1000 * SECONDS) / 600,
    );
    await Promise.all(callers.map(repeat)).finally(() => clearInterval(sampler));

    const detail = [...done].map(([kind, count]) => `${count.toLocaleString('en-US')} ${kind}`).join(', ');
    yield { what: `soak of ${SECONDS} s`, value: failures, unit: 'failed requests', detail, atMost: 0 };
    const inSpans = (first: number, last: number) =>
      memory.filter(
        ([second]) => second >= (first * SECONDS) / SPANS && second < ((last + 1) * SECONDS) / SPANS,
      );
    const spans = Array.from({ length: SPANS }, (_, span) =>
      median(inSpans(span, span).map(([, megabytes]) => megabytes)),
    );
    const trend = 60 * robustSlope(inSpans(1, SPANS - 1));
    yield {
      what: "the server's resident memory in the highest later fifth",
      value: Math.max(...spans.slice(2)) / spans[1],
      unit: '× the second fifth',
      detail: `medians of ${spans.map((span) => span.toFixed(0)).join(', ')} MB; after the first, a trend of ${trend.toFixed(2)} MB a minute`,
      atMost: 1.05,
    };
  } finally {
    await server.stop();
  }
}
