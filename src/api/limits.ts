import { Type, type Static } from '@sinclair/typebox';
import { Strict } from '../contract/common.js';
import type { ErrorCode } from '../errors.js';

const MIB = 2 ** 20;
const DAY = 86_400;

/** The key, in a limit's schema, of the error that a caller gets past it. */
export const REFUSAL = Symbol('refusal');

const Most = (fallback: number, refusal: ErrorCode, description: string) =>
  Type.Integer({ minimum: 1, default: fallback, description, [REFUSAL]: refusal });
const Seconds = (fallback: number, refusal: ErrorCode, description: string) =>
  Type.Integer({ minimum: 1, maximum: DAY, default: fallback, description, [REFUSAL]: refusal });

/** The settings past which work is refused. The table in `docs/limits.md` is generated from these. */
export const Limits = Strict({
  maxBodyBytes: Most(32 * MIB, 'TOO_LARGE', 'The largest body for predictions.'),
  maxJsonBytes: Most(8 * MIB, 'TOO_LARGE', 'The largest other JSON body, GraphQL included.'),
  maxRows: Most(100_000, 'TOO_LARGE', 'The most instances in a request.'),
  maxGraphqlRows: Most(10_000, 'TOO_LARGE', 'The most instances in a GraphQL request.'),
  maxGraphqlDepth: Most(15, 'TOO_LARGE', 'How deeply the fields of a GraphQL request may nest.'),
  maxGraphqlAliases: Most(1000, 'TOO_LARGE', 'The most aliases in a GraphQL request.'),
  maxGraphqlCost: Most(1_000_000, 'TOO_LARGE', 'The most values that a GraphQL request may ask for.'),
  maxWaitingRequests: Most(64, 'OVERLOADED', 'The most large requests that may wait for a scoring thread.'),
  maxUploadBytes: Most(16_384 * MIB, 'TOO_LARGE', 'The largest upload.'),
  maxExpandedBytes: Most(
    32_768 * MIB,
    'TOO_LARGE',
    "The most that an upload's archives may expand to, or SQL may spill to disk.",
  ),
  maxArchiveEntries: Most(10_000, 'TOO_LARGE', 'The most files in an upload.'),
  maxColumns: Most(4096, 'TOO_LARGE', 'The most columns in a table.'),
  maxLineBytes: Most(4 * MIB, 'TOO_LARGE', 'The longest line of delimited text.'),
  querySeconds: Seconds(30, 'SQL_LIMIT', 'The time limit of `query`.'),
  deriveSeconds: Seconds(600, 'SQL_LIMIT', 'The time limit of `derive`.'),
  sqlMemoryBytes: Most(
    2048 * MIB,
    'SQL_LIMIT',
    'Memory for one SQL statement; sorts and joins spill to disk past it.',
  ),
  maxArtifactBytes: Most(2048 * MIB, 'TOO_LARGE', 'The largest model file to import.'),
});
export type Limits = Static<typeof Limits>;
