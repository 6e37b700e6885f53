// Other projects' protocols. Their objects allow unknown fields, since their clients send some.
import { Type, type Static } from '@sinclair/typebox';
import { Choice, Dictionary, Id, Row, Scalar, Strict, Warnings } from './common.js';
import { Prediction, PredictQuery } from './serving.js';

export const Datatype = Choice([
  ...(['BOOL', 'UINT8', 'UINT16', 'UINT32', 'UINT64', 'INT8', 'INT16', 'INT32', 'INT64'] as const),
  ...(['FP16', 'BF16', 'FP32', 'FP64', 'BYTES'] as const),
]);
export type Datatype = Static<typeof Datatype>;

const Size = Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER });
const Flag = Type.Optional(Type.Boolean());
const Text = Type.Optional(Type.String());

export const InputTensor = Type.Object({
  name: Type.String(),
  shape: Type.Array(Size, { maxItems: 8 }),
  datatype: Datatype,
  parameters: Type.Optional(Type.Object({ content_type: Text, binary_data_size: Type.Optional(Size) })),
  data: Type.Optional(
    Type.Unknown({ description: 'Row-major, flat or nested. Absent for a binary tensor.' }),
  ),
});
export type InputTensor = Static<typeof InputTensor>;

export const InferRequest = Type.Object({
  id: Text,
  parameters: Type.Optional(
    Type.Object({ content_type: Text, binary_data_output: Flag, ...PredictQuery.properties }),
  ),
  inputs: Type.Array(InputTensor, { minItems: 1 }),
  outputs: Type.Optional(
    Type.Array(
      Type.Object({ name: Type.String(), parameters: Type.Optional(Type.Object({ binary_data: Flag })) }),
    ),
  ),
});
export type InferRequest = Static<typeof InferRequest>;

export const TensorMetadata = Type.Object({
  name: Type.String(),
  datatype: Datatype,
  shape: Type.Array(Type.Integer()),
  parameters: Type.Optional(Dictionary(Scalar())),
});
export type TensorMetadata = Static<typeof TensorMetadata>;

export const InferAnswer = Strict({
  model_name: Type.String(),
  model_version: Type.String(),
  id: Type.String(),
  parameters: Dictionary(Scalar(), {
    description: '`id` (for feedback), `version`, and `warnings` as JSON.',
  }),
  outputs: Type.Array(Strict({ ...TensorMetadata.properties, data: Type.Optional(Type.Array(Scalar())) })),
});
export type InferAnswer = Static<typeof InferAnswer>;

export const InferenceModel = Strict({
  name: Type.String(),
  versions: Type.Array(Type.String()),
  platform: Type.String(),
  inputs: Type.Array(TensorMetadata),
  outputs: Type.Array(TensorMetadata),
});
export type InferenceModel = Static<typeof InferenceModel>;

export const InferenceError = Strict({ error: Type.String() });

const List = Type.Array(Type.Unknown());

export const InvocationRequest = Type.Object(
  {
    dataframe_split: Type.Optional(Type.Object({ columns: Type.Optional(Type.Array(Id())), data: List })),
    dataframe_records: Type.Optional(Type.Array(Row)),
    instances: Type.Optional(Type.Union([List, Row], { description: 'A list of rows, or columns by name.' })),
    inputs: Type.Optional(Type.Union([List, Row], { description: 'A list of rows, or columns by name.' })),
    params: Type.Optional(
      Type.Object({
        ...PredictQuery.properties,
        details: Type.Optional(Type.Boolean({ description: 'Answer with objects, as `predict` does.' })),
      }),
    ),
  },
  { description: 'Exactly one of the first four.' },
);
export type InvocationRequest = Static<typeof InvocationRequest>;

export const InvocationAnswer = Strict({
  predictions: Type.Array(Type.Union([Id(), Prediction, Type.Null()])),
  id: Type.String(),
  model: Type.String(),
  version: Type.Integer(),
  warnings: Warnings,
});

export const InvocationError = Strict({ error_code: Type.String(), message: Type.String() });
