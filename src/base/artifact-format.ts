/** The format of the model files that this release writes. A data folder records the highest that it has held. */
export const ARTIFACT_FORMAT = 1;
