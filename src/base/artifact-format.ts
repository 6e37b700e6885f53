/** The format of the model files that this release writes. It reads the earlier ones too. A data folder records the highest that it has held. */
export const ARTIFACT_FORMAT = 2;
