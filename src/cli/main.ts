#!/usr/bin/env node
import { messageOf } from '../base/errors.js';
import { printable } from './output.js';
import { buildProgram } from './program.js';

// A reader such as `head` may close the pipe early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await buildProgram().parseAsync();
} catch (error) {
  const { code = 'FAILED', details } = error as { code?: string; details?: unknown };
  const message = messageOf(error);
  console.error(
    process.argv.includes('--json')
      ? JSON.stringify({ error: { code, message, details } })
      : `error: ${printable(message)}`,
  );
  process.exitCode = 1;
}
