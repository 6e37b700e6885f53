import { ModelyardError } from '../base/errors.js';
import { decodeArtifact } from './artifact.js';
import type { Model } from './model.js';
import { loadRecommender } from './recommender.js';
import { loadTabular } from './tabular.js';

/** Decodes, checks and test-scores an artifact. Whatever is wrong with it is `ARTIFACT_DAMAGED`. */
export function loadModel(artifact: Buffer): Model {
  let model: Model | undefined;
  try {
    const data = decodeArtifact(artifact);
    model = data.task === 'recommendation' ? loadRecommender(data) : loadTabular(data);
    model.selfTest();
    return model;
  } catch (error) {
    model?.release();
    if (!(error instanceof ModelyardError) || ['ARTIFACT_DAMAGED', 'JOB_TOO_LARGE'].includes(error.code))
      throw error;
    throw new ModelyardError('ARTIFACT_DAMAGED', `The model file is inconsistent. ${error.message}`);
  }
}
