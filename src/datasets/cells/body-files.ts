import { ModelyardError } from '../../base/errors.js';

export interface BodyFile {
  name?: string;
  bytes: Uint8Array;
}

/** Read as a file, a JSON request would lose its other fields without a word. `keys` are those that mark one. */
export function refuseUnmarkedRequest(body: Uint8Array, keys: string[]): void {
  const start = Buffer.from(body.subarray(0, 65_536)).toString();
  const isLines = /\}\s*\n\s*\{/.test(start);
  const isRequest = /^\s*\{\s*\}\s*$/.test(start) || keys.some((key) => start.includes(`"${key}"`));
  if (!/^\s*\{/.test(start) || isLines || !isRequest) return;
  throw new ModelyardError(
    'INVALID_REQUEST',
    'A JSON request must be sent with "Content-Type: application/json".',
  );
}

/** A body that is already in memory as one file, or as the files of its form. */
export async function filesInBody(body: Uint8Array, contentType: string): Promise<BodyFile[]> {
  if (!/^multipart\/form-data\s*;/i.test(contentType)) return [{ bytes: body }];
  const { Busboy } = await import('@fastify/busboy');
  return new Promise((resolve, reject) => {
    const files: { name: string; chunks: Buffer[] }[] = [];
    const refuse = (): void =>
      reject(new ModelyardError('INVALID_FILE', 'The form is incomplete or malformed. Send it again.'));
    try {
      new Busboy({ headers: { 'content-type': contentType }, preservePath: true })
        .on('file', (_field, stream, name) => {
          const chunks: Buffer[] = [];
          files.push({ name, chunks });
          stream.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', refuse);
        })
        .on('finish', () =>
          resolve(files.map(({ name, chunks }) => ({ name, bytes: Buffer.concat(chunks) }))),
        )
        .on('error', refuse)
        .end(body);
    } catch {
      refuse();
    }
  });
}
