import type { FastifyRequest } from 'fastify';
import { ModelyardError } from '../../base/errors.js';
import { quote } from '../../base/text.js';

const LOOPBACK = /^(localhost|(::ffff:)?127(\.\d{1,3}){3}|::1)$/i;
const LOOPBACK_HOST = /^(localhost\.?|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;

export const HOW_TO_MAKE_A_KEY =
  'Make one with "modelyard keys create --role admin", or set MODELYARD_ADMIN_KEY_FILE.';

export const isLoopback = (address: string | undefined): boolean => LOOPBACK.test(address ?? '');

/** For a server without keys. A page that has pointed its own name at 127.0.0.1 still sends that name as Host. */
export function checkLocal({ host, ip }: FastifyRequest): void {
  if ((host === '' || LOOPBACK_HOST.test(host)) && isLoopback(ip)) return;
  throw new ModelyardError(
    'FOREIGN_HOST',
    `This server has no API key, so it answers only its own machine, as localhost. This request is from ${ip} for ${quote(host)}. ${HOW_TO_MAKE_A_KEY}`,
  );
}

/** As a browser writes them: in lower case, without a default port or a final slash. */
export function readOrigins(given: readonly string[]): string[] {
  return given.map((text) => {
    const url = URL.parse(text);
    if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !text.includes('*'))
      return url.origin;
    throw new ModelyardError(
      'INVALID_REQUEST',
      `--allowed-origins has ${quote(text)}. Write each as a scheme, a host and perhaps a port, as in https://shop.example.com.`,
    );
  });
}

/** The scheme is not compared, since a proxy may have ended TLS. */
function isOwn(origin: string, host: string): boolean {
  const url = URL.parse(origin);
  return url !== null && url.host !== '' && url.host === URL.parse(`${url.protocol}//${host}`)?.host;
}

export function checkOrigin({ headers: { origin }, host }: FastifyRequest, allowed: readonly string[]): void {
  if (origin === undefined || allowed.includes(origin) || isOwn(origin, host)) return;
  throw new ModelyardError(
    'FOREIGN_ORIGIN',
    `Pages from ${quote(origin)} may not call this server. Its operator can allow them with --allowed-origins.`,
  );
}
