// The licences of bundled packages, which must travel with their code.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^[^\0]*node_modules\/(@[^/]+\/)?[^/]+/;

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  if (!license && texts.length === 0) throw new Error(`${name} is bundled, but states no licence.`);
  return [`== ${name} ${version}${license ? ` (${license})` : ''}`, ...texts].join('\n\n');
}

/** One notice for each package that holds any of these files. */
export function licencesOf(files) {
  const folders = new Set(
    files.flatMap((file) => PACKAGE_FOLDER.exec(file.replaceAll('\\', '/'))?.[0] ?? []),
  );
  const notices = new Set([...folders].map(noticeOf).sort());
  return `${['The files in this folder hold code or data from these packages.', ...notices].join('\n\n\n')}\n`;
}
