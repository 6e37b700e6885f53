import type { KnownFormats } from '../registry/formats.js';
import { KEY_MIGRATIONS } from '../registry/keys.js';
import { KEYS_FILE, LOG_FILE } from '../registry/layout.js';
import { LOG_FORMAT } from '../prediction-log/schema.js';

/** Those of the databases beside the registry's own. They open later, but a newer one must stop the start. */
export const STORE_FORMATS: KnownFormats = { [LOG_FILE]: LOG_FORMAT, [KEYS_FILE]: KEY_MIGRATIONS.length };
