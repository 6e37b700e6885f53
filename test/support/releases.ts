import { generateCustomers } from './data.js';

export const CHURN = { dataset: 'customers', algorithm: 'logistic-regression', target: 'Churn' };

/** Trains `good`, `similar` and `poor` once each, and gives a function that makes new models of copies of them. */
export async function stockVersions(
  server,
  specs = { good: {}, similar: { seed: 2 }, poor: { features: ['PaymentMethod', 'SupportCalls'] } },
) {
  await server.upload('customers', generateCustomers(2000));
  const files = {};
  for (const [model, spec] of Object.entries(specs)) {
    await server.train({ ...CHURN, model, ...spec });
    files[model] = Buffer.concat(await (await server.client.exportVersion(model, 1)).toArray());
  }
  return async (model, ...kinds) => {
    for (const kind of kinds) await server.client.importVersion(model, files[kind]);
  };
}

/** Generated traffic, apart from its outcomes. */
export function traffic(count, seed = 9) {
  const rows = generateCustomers(count, seed);
  return {
    instances: rows.map(({ Churn: _churn, customerID: _id, ...instance }) => instance),
    ids: rows.map(({ customerID }) => `${seed}-${customerID}`),
    actual: rows.map(({ Churn }) => Churn),
  };
}

/** Sends traffic and then its outcomes. */
export async function serveAndLabel(server, ref, count, seed?, rest = {}) {
  const { instances, actual } = traffic(count, seed);
  const answer = await server.predict(ref, instances, rest);
  await server.client.feedback(answer.model, {
    outcomes: actual.map((own, index) => ({ id: answer.id, index, actual: own })),
  });
  return { ...answer, actual };
}
