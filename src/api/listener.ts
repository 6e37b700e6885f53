import { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import type { FastifyServerOptions } from 'fastify';
import { ModelyardError, messageOf } from '../base/errors.js';
import { quote } from '../base/text.js';
import { readSettingFile } from './setting-file.js';
import type { Settings } from './settings.js';

/**
 * Node gives every request with an Upgrade header to the WebSocket server, without its body. Java's client and
 * `curl --http2` offer `h2c` on ordinary requests, so here only GraphQL's WebSocket counts as an upgrade.
 */
class Request extends IncomingMessage {
  declare private asksToUpgrade: boolean;

  get upgrade(): boolean {
    return (
      this.asksToUpgrade &&
      this.method === 'GET' &&
      this.url?.split('?', 1)[0] === '/graphql' &&
      this.headers.upgrade?.toLowerCase() === 'websocket'
    );
  }

  set upgrade(asks: boolean) {
    this.asksToUpgrade = asks;
  }
}

export const isSocketRequest = (raw: IncomingMessage): boolean => raw instanceof Request && raw.upgrade;

const invalid = (message: string): ModelyardError => new ModelyardError('INVALID_REQUEST', message);

function readTls({ tlsCert, tlsKey }: Settings): { cert: string; key: string } | undefined {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined)
    throw invalid('TLS needs both --tls-cert and --tls-key.');
  const pair = { cert: readSettingFile(tlsCert, 'certificate'), key: readSettingFile(tlsKey, 'TLS key') };
  try {
    // Node takes an empty file for none, and would fail each handshake instead.
    if (!pair.cert || !pair.key) throw new Error('one is empty');
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw invalid(
      `${tlsCert} and ${tlsKey} must be a certificate and its key, in PEM and without a passphrase (${messageOf(error)}).`,
    );
  }
}

function checkProxy(range: string): string {
  const [, address = '', bits = '1'] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const most = [0, 32, 128][[0, 4, 6].indexOf(isIP(address))];
  if (Number(bits) >= 1 && Number(bits) <= most) return range;
  throw invalid(`--trusted-proxies has ${quote(range)}. Write each as in 10.0.0.7 or 10.0.0.0/8.`);
}

/** Fastify's options for the socket: TLS, and whose forwarded headers count. */
export function listenerOptions(settings: Settings): FastifyServerOptions {
  const tls = readTls(settings);
  const proxies = settings.trustedProxies?.map(checkProxy) ?? [];
  return {
    [tls ? 'https' : 'http']: { ...tls, IncomingMessage: Request },
    trustProxy: proxies.length > 0 && proxies,
  };
}
