import { on, once } from 'node:events';
import WebSocket from 'ws';

/** A GraphQL WebSocket that has sent its `connection_init`. `next` gives a message, or `{closed: code}`. */
export async function openSocket(server, payload?, options = {}) {
  const socket = new WebSocket(
    `${server.url.replace('http', 'ws')}/graphql`,
    'graphql-transport-ws',
    options,
  );
  const closed = new Promise((resolve) => socket.once('close', (code) => resolve({ closed: code })));
  const messages = on(socket, 'message');
  const send = (message) => socket.send(JSON.stringify(message));
  const next = () => Promise.race([messages.next().then(({ value }) => JSON.parse(value[0])), closed]);
  await once(socket, 'open');
  send({ type: 'connection_init', payload });
  return {
    greeting: await next(),
    next,
    subscribe: (query) => (send({ type: 'subscribe', id: '1', payload: { query } }), next()),
    close: () => socket.close(),
  };
}
