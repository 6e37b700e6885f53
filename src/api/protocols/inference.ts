import { Type, type TSchema } from '@sinclair/typebox';
import { Row, Strict } from '../../contract/common.js';
import {
  InferAnswer,
  InferenceError,
  InferenceModel,
  InferRequest,
  type TensorMetadata,
} from '../../contract/protocols.js';
import { ModelyardError } from '../../base/errors.js';
import { packageVersion } from '../../runtime/package-files.js';
import { describeTensors } from '../../serving/formats/inference/outputs.js';
import { quote } from '../../base/text.js';
import { whileConnected } from '../disconnect.js';
import { bytesOf, keepBodiesRaw, sendWire } from '../raw-body.js';
import { BYTES, inMediaTypes, type Api } from '../rest/routing.js';
import type { Services } from '../services.js';
import { sendInferenceError } from './errors.js';

const ModelParams = Type.Object({ name: Type.String({ description: 'A name, or any ref.' }) });
const VersionParams = Type.Object({
  name: Type.String(),
  version: Type.String({ description: 'A number or an alias.' }),
});

const refOf = ({ name, version }: { name: string; version?: string }): string =>
  version === undefined ? name : `${name}@${version}`;

const documented = <T extends TSchema>(summary: string, answer: T) => ({
  tags: ['Open Inference Protocol'],
  summary,
  response: { 200: answer, default: InferenceError },
});

/** With binary outputs, the JSON is followed by their bytes. */
const TENSORS = inMediaTypes({ 'application/json': InferAnswer, 'application/octet-stream': BYTES });

function serverRoutes(api: Api, { registry: { models }, checkReady }: Services): void {
  const Server = Strict({
    name: Type.String(),
    version: Type.String(),
    extensions: Type.Array(Type.String()),
  });
  const server = {
    name: 'modelyard',
    version: packageVersion(),
    extensions: ['binary_tensor_data', 'model_configuration'],
  };
  api.get('/', { schema: documented('Describe the server', Server) }, () => server);

  const live = Type.Boolean();
  api.get('/health/live', { schema: documented('The process is up', Strict({ live })) }, () => ({
    live: true,
  }));
  // The specification shows `live` here, and KServe's client reads `ready`.
  api.get(
    '/health/ready',
    { schema: documented('The registry is open', Strict({ live, ready: live })) },
    () => {
      checkReady();
      return { live: true, ready: true };
    },
  );

  const Entry = Strict({
    name: Type.String(),
    version: Type.String(),
    state: Type.String(),
    reason: Type.String(),
  });
  api.post('/repository/index', { schema: documented('List every version', Type.Array(Entry)) }, () => {
    const entries = [];
    let cursor: string | undefined;
    do {
      const { items, next } = models.list({ limit: 1000, cursor });
      // Any version is loaded when it is first called.
      for (const { name, versions } of items)
        for (const { version } of versions)
          entries.push({ name, version: String(version), state: 'READY', reason: '' });
      cursor = next ?? undefined;
    } while (cursor !== undefined);
    return entries;
  });
}

const tritonTensor = ({ name, datatype, shape }: TensorMetadata) => ({
  name,
  data_type: `TYPE_${datatype === 'BYTES' ? 'STRING' : datatype}`,
  dims: shape,
});

function modelRoutes(
  api: Api,
  { serving, registry, settings }: Services,
  path: string,
  params: typeof ModelParams,
): void {
  function describe(ref: string): InferenceModel {
    const version = serving.describe(ref);
    return {
      name: version.model,
      versions: registry.models.versionNumbers(version.model).map(String),
      platform: `modelyard_${version.algorithm}`,
      ...describeTensors(version),
    };
  }

  api.get(
    path,
    { schema: { ...documented("Describe a model's tensors", InferenceModel), params } },
    (request) => describe(refOf(request.params)),
  );

  api.get(
    `${path}/config`,
    { schema: { ...documented("The same, in Triton's form", Row), params } },
    (request) => {
      const { name, platform, inputs, outputs } = describe(refOf(request.params));
      // To Triton, a batch size of 0 means that `dims` includes the rows.
      return {
        name,
        platform,
        max_batch_size: 0,
        input: inputs.map(tritonTensor),
        output: outputs.map(tritonTensor),
      };
    },
  );

  const Readiness = Strict({ name: Type.String(), ready: Type.Boolean() });
  api.get(
    `${path}/ready`,
    { schema: { ...documented('Load a model', Readiness), params } },
    async (request) => {
      await serving.ready(refOf(request.params));
      return { name: request.params.name, ready: true };
    },
  );

  api.post(
    `${path}/infer`,
    {
      bodyLimit: settings.maxBodyBytes,
      schema: { ...documented('Score tensors', TENSORS), params, body: InferRequest },
    },
    ({ params: named, body, headers }, reply) =>
      sendWire(
        reply,
        serving.exchange(refOf(named), 'inference', { body: bytesOf(body), headers }, () =>
          whileConnected(reply),
        ),
      ),
  );
}

/** The Open Inference Protocol. Register in a scope of its own, under /v2. */
export function inferenceRoutes(api: Api, services: Services): void {
  keepBodiesRaw(api);
  api.setErrorHandler(sendInferenceError);
  api.setNotFoundHandler(({ method, url }) => {
    throw new ModelyardError(
      'ROUTE_NOT_FOUND',
      `There is no route ${method} ${quote(url.split('?')[0])}. /docs lists them.`,
    );
  });
  serverRoutes(api, services);
  modelRoutes(api, services, '/models/:name', ModelParams);
  modelRoutes(
    api,
    services,
    '/models/:name/versions/:version',
    VersionParams as TSchema as typeof ModelParams,
  );
}
