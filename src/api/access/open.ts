import { ModelyardError } from '../../base/errors.js';
import { KeyStore } from '../../registry/keys.js';
import { quote } from '../../base/text.js';
import { readSettingFile } from '../setting-file.js';
import type { Settings } from '../settings.js';
import { Access } from './access.js';
import { HOW_TO_MAKE_A_KEY, isLoopback } from './origins.js';

const SECRET = /^[!-~]{16,512}$/;

function readAdminKey(path: string): string {
  const secret = readSettingFile(path, 'admin key').trim();
  if (SECRET.test(secret)) return secret;
  throw new ModelyardError(
    'INVALID_REQUEST',
    `The admin key file ${path} must hold one key of 16 to 512 ASCII characters, without spaces. "openssl rand -hex 32" makes one.`,
  );
}

/** Opens the keys, takes in the operator's first one, and refuses a server that would be open to a network. */
export function openAccess(settings: Settings, warn: (message: string) => void): Access {
  const secret = settings.adminKeyFile && readAdminKey(settings.adminKeyFile);
  const keys = new KeyStore(settings.data);
  try {
    const access = new Access(keys, settings.rateLimit);
    const adopted = secret ? keys.adopt(secret) : undefined;
    if (adopted?.revokedAt)
      warn(`The key in the admin key file was revoked at ${adopted.revokedAt}. Put a new one there.`);
    if (isLoopback(settings.host) || access.hasUsableKey) return access;
    throw new ModelyardError(
      'INVALID_REQUEST',
      `${settings.data} has no API key, so the server listens only on loopback, and not on ${quote(settings.host)}. ${HOW_TO_MAKE_A_KEY}`,
    );
  } catch (error) {
    keys.close();
    throw error;
  }
}
