import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { defineConfig } from 'vite';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** The server sends these as they are, and so compresses nothing while it serves. */
const compress = {
  name: 'compress',
  writeBundle({ dir }, files) {
    for (const path of Object.keys(files).map((file) => join(dir, file)))
      if (/\.(js|css|json)$/.test(path)) writeFileSync(`${path}.gz`, gzipSync(readFileSync(path)));
  },
};

export default defineConfig({
  root: here('.'),
  logLevel: 'error',
  plugins: [compress],
  build: {
    outDir: here('../dist/web'),
    emptyOutDir: true,
    rolldownOptions: { input: { dashboard: here('index.html'), graphiql: here('graphiql/index.html') } },
  },
});
