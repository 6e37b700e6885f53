import { invalidArtifact } from '../../models/export-file.js';
import { quoteList } from '../../base/text.js';
import { asRecord, asTexts } from './cells.js';
import { ensure } from './faults.js';
import { ALS_MODEL, TABULAR_MODELS } from './models/index.js';
import { openStage, type Stage } from './saved.js';
import { FEATURE_STAGES } from './stages.js';

const MOST_STAGES = 2000;
const SEARCHES = ['CrossValidatorModel', 'TrainValidationSplitModel'];
const UNFITTED = ['Pipeline', 'CrossValidator', 'TrainValidationSplit'];

export interface Stages {
  before: Stage[];
  model: Stage;
  after: Stage[];
}

async function collect(stage: Stage, found: Stage[]): Promise<void> {
  const { folder, kind, metadata } = stage;
  if (SEARCHES.includes(kind)) return collect(await openStage(folder.at('bestModel')), found);
  if (kind !== 'PipelineModel')
    return ensure(found.push(stage) <= MOST_STAGES, `it has over ${MOST_STAGES} stages`);
  const uids = asTexts(asRecord(metadata.paramMap, 'paramMap').stageUids, 'stageUids');
  for (const [index, uid] of uids.entries()) {
    const number = String(index).padStart(String(uids.length).length, '0');
    await collect(await openStage(folder.at(`stages/${number}_${uid}`)), found);
  }
}

const isModel = ({ kind }: Stage): boolean => TABULAR_MODELS.has(kind) || kind === ALS_MODEL;

/** The stages in the order that they run, through nested pipelines and the best models of searches. */
export async function flatten(root: Stage): Promise<Stages> {
  if (UNFITTED.includes(root.kind))
    throw invalidArtifact(
      `it is a ${root.kind} that has not been fitted`,
      'Save the model that its fit gives.',
    );
  const stages: Stage[] = [];
  await collect(root, stages);
  const unknown = stages.filter((stage) => !isModel(stage) && !FEATURE_STAGES.has(stage.kind));
  if (unknown.length > 0) {
    const advice = `Do that work before the pipeline, whose stages may be ${[...FEATURE_STAGES.keys()].join(', ')} and one of the models in docs/guides/moving-models.md.`;
    throw invalidArtifact(
      `Modelyard cannot run ${quoteList([...new Set(unknown.map(({ kind }) => kind))])}`,
      advice,
    );
  }
  const models = stages.filter(isModel);
  if (models.length !== 1) {
    const held = models.length === 0 ? 'no model' : `the models ${quoteList(models.map(({ kind }) => kind))}`;
    throw invalidArtifact(`its pipeline holds ${held}`, 'Save a pipeline with exactly one.');
  }
  const place = stages.indexOf(models[0]);
  return { before: stages.slice(0, place), model: models[0], after: stages.slice(place + 1) };
}
