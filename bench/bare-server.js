// The yardstick: a Fastify route, or a Mercurius resolver, that parses the body and returns a fixed answer, given as the argument.
import { readFileSync } from 'node:fs';
import Fastify from 'fastify';

const answer = JSON.parse(process.argv[2]);
const app = Fastify();
if (answer.data) {
  process.env.NODE_ENV = 'production';
  const { default: mercurius } = await import('mercurius');
  const schema = readFileSync(new URL('../schema.graphql', import.meta.url), 'utf8');
  app.register(mercurius, { schema, jit: 1, resolvers: { Query: { predict: () => answer.data.predict } } });
} else app.post('/*', () => answer);
console.log(await app.listen({ port: 0, host: '127.0.0.1' }));
