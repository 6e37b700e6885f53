// The yardstick: a Fastify route that parses the body and returns a fixed answer, given as the argument.
import Fastify from 'fastify';

const answer = JSON.parse(process.argv[2]);
const app = Fastify();
app.post('/*', () => answer);
console.log(await app.listen({ port: 0, host: '127.0.0.1' }));
