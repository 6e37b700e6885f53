import {
  applyRemedies,
  type ModelVersion,
  type ModelyardClient,
  type TrainRequest,
} from '../client/index.js';
import { plural, quoteList } from '../base/text.js';
import { bySeverity, severityOf, type Remedy, type Warning } from '../base/warnings.js';
import { printable, warningLine } from './output.js';
import { differences, printableJson, shellWord, trainCommand, type SpecFile } from './train-command.js';

export const NOTES_FLAG = ['--notes', "print a version's notes in full"] as const;

export interface WarningOptions {
  /** What was submitted. Without it, a remedy is shown as JSON and not as a command. */
  spec?: TrainRequest;
  file?: SpecFile;
  url?: string;
  notes?: boolean;
}

/** What a job's spec gains whatever the task, and a command need not repeat. */
const USUAL_FIELDS = { seed: 42, engine: 'local', promote: 'first', split: { test: 0.2 } };
const MOST_NAMED_COLUMNS = 3;

/**
 * The spec of a version's job, less its defaults. The version's own has what training settled, such as the number of
 * trees, which a remedy should not inherit. An import has no job, and its dataset may not be on this server.
 */
export async function submittedSpec(
  client: ModelyardClient,
  { job, warnings }: ModelVersion,
): Promise<TrainRequest | undefined> {
  if (job === null || !warnings.some(({ remedy }) => remedy)) return undefined;
  const [{ spec }, algorithms] = await Promise.all([client.job(job), client.algorithms()]);
  if (!('algorithm' in spec)) return undefined;
  const { params = [] } = algorithms.find(({ name }) => name === spec.algorithm) ?? {};
  const defaults = Object.fromEntries(params.map((param) => [param.name, param.default]));
  return differences(spec, { ...USUAL_FIELDS, params: defaults }) as TrainRequest;
}

function remedyLine(remedy: Remedy, version: ModelVersion, { spec, file, url }: WarningOptions): string {
  // A remedy repeats the recorded spec's defaults and features, which the submitted one does without.
  const changes = differences(remedy, version.spec);
  if (!spec) return `  Merge into its spec, and train again: ${printableJson(changes)}`;
  if (!spec.features) delete changes.features;
  return `  ${trainCommand(applyRemedies(spec, changes), { file, url })}`;
}

function foldNotes(notes: Warning[], { model, version }: ModelVersion, { url }: WarningOptions): string {
  const kinds = [...new Set(notes.map(({ code }) => code))].map((kind) => {
    const columns = new Set(notes.flatMap(({ code, column }) => (code === kind ? (column ?? []) : [])));
    return columns.size > 0 ? `${kind} (${quoteList([...columns], MOST_NAMED_COLUMNS)})` : kind;
  });
  const words = ['modelyard', 'show', `${model}@${version}`, '--notes', ...(url ? ['--url', url] : [])];
  return printable(
    `${plural(notes.length, 'note')}: ${kinds.join(', ')}. In full: ${words.map(shellWord).join(' ')}`,
  );
}

/** Problems and then questions, each above the command that applies its remedy, and then one line for the notes. */
export function warningsView(version: ModelVersion, options: WarningOptions): string[] {
  const folded = options.notes ? [] : version.warnings.filter((warning) => severityOf(warning) === 'note');
  const shown = bySeverity(version.warnings)
    .filter((warning) => !folded.includes(warning))
    .map((warning) =>
      [warningLine(warning), ...(warning.remedy ? [remedyLine(warning.remedy, version, options)] : [])].join(
        '\n',
      ),
    );
  return folded.length > 0 ? [...shown, foldNotes(folded, version, options)] : shown;
}

/** For a cell of a table: the codes of the problems and questions, and a count of the notes. */
export function warningCodes(warnings: readonly Warning[]): string {
  const serious = bySeverity(warnings).filter((warning) => severityOf(warning) !== 'note');
  const notes = warnings.length - serious.length;
  return [...new Set(serious.map(({ code }) => code)), ...(notes > 0 ? [plural(notes, 'note')] : [])].join(
    ', ',
  );
}
