import type { ModelVersion } from '../../../contract/models.js';
import type { Datatype, TensorMetadata } from '../../../contract/protocols.js';
import type { Prediction } from '../../../contract/serving.js';

export interface Output extends TensorMetadata {
  data: (string | number | boolean)[];
}

export const OUTPUT_NAMES = [
  'predict',
  'predict_proba',
  'value',
  'lower',
  'upper',
  'distance',
  'score',
  'score_of',
  'base',
  'contributions',
  'outlier',
];

/** Every output that these predictions have. A parameter cannot be a list, so a matrix's columns are named in JSON. */
export function outputsOf(predictions: Prediction[], labels?: readonly string[]): Output[] {
  const [first] = predictions;
  const rows = predictions.length;
  const vector = (
    name: string,
    datatype: Datatype,
    field: Exclude<keyof Prediction, 'probabilities' | 'contributions'>,
  ): Output[] => {
    if (first[field] === undefined) return [];
    // A tensor has no null, so the cluster of a place outside every hot spot is −1.
    const data = predictions.map((prediction) => prediction[field] ?? -1);
    const parameters = datatype === 'BYTES' ? { content_type: 'str' } : undefined;
    return [{ name, datatype, shape: [rows], parameters, data }];
  };
  const matrix = (
    name: string,
    field: 'probabilities' | 'contributions',
    parameter: string,
    order?: readonly string[],
  ): Output[] => {
    if (!first[field]) return [];
    const keys = order ?? Object.keys(first[field]);
    const data: number[] = [];
    for (const prediction of predictions) for (const key of keys) data.push(prediction[field]?.[key] ?? 0);
    const parameters = { [parameter]: JSON.stringify(keys) };
    return [{ name, datatype: 'FP64', shape: [rows, keys.length], parameters, data }];
  };
  return [
    ...vector('predict', 'BYTES', 'label'),
    ...vector('predict', 'INT64', 'cluster'),
    ...matrix('predict_proba', 'probabilities', 'labels', labels),
    ...vector(first.label === undefined ? 'predict' : 'value', 'FP64', 'value'),
    ...vector('lower', 'FP64', 'lower'),
    ...vector('upper', 'FP64', 'upper'),
    ...vector('distance', 'FP64', 'distance'),
    ...vector('score', 'FP64', 'score').map((output) => ({
      ...output,
      parameters: { kind: first.scoreKind ?? 'value' },
    })),
    ...vector('score_of', 'BYTES', 'scoreOf'),
    ...vector('base', 'FP64', 'base'),
    ...matrix('contributions', 'contributions', 'columns'),
    ...vector('outlier', 'BOOL', 'outlier'),
  ];
}

function samplePrediction({ task, spec }: ModelVersion): Prediction {
  if (task === 'classification') return { label: '', probabilities: {}, value: spec.buckets?.values?.[0] };
  return task === 'clustering' ? { cluster: 0, distance: 0, outlier: false } : { value: 0 };
}

const INPUT_TYPES = {
  number: { datatype: 'FP64' },
  boolean: { datatype: 'BOOL' },
  string: { datatype: 'BYTES', parameters: { content_type: 'str' } },
  timestamp: { datatype: 'BYTES', parameters: { content_type: 'datetime' } },
} as const;

/** A version's inputs and outputs as model metadata gives them. The number of rows is −1: any. */
export function describeTensors(version: ModelVersion): Record<'inputs' | 'outputs', TensorMetadata[]> {
  return {
    inputs: version.inputs.map(({ name, type }) => ({ name, shape: [-1], ...INPUT_TYPES[type] })),
    outputs: outputsOf([samplePrediction(version)], version.labels).map(
      ({ data: _data, shape, ...output }) => ({
        ...output,
        shape: shape.with(0, -1),
      }),
    ),
  };
}
