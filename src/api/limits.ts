import { totalmem } from 'node:os';
import { Type, type Static } from '@sinclair/typebox';
import { Strict } from '../contract/common.js';
import type { ErrorCode } from '../base/errors.js';
import { EXPRESSION_CEILINGS } from '../base/expression-limits.js';
import { DEEPEST_JSON } from '../base/json.js';

const MIB = 2 ** 20;
const DAY = 86_400;
/** Node's timers reach no further than 24 days. */
const LONGEST_SECONDS = 24 * DAY;

/** The key, in a limit's schema, of the error that a caller gets past it. */
export const REFUSAL = Symbol('refusal');

const Most = (fallback: number, refusal: ErrorCode, description: string, maximum = Number.MAX_SAFE_INTEGER) =>
  Type.Integer({ minimum: 1, maximum, default: fallback, description, [REFUSAL]: refusal });
const Seconds = (fallback: number, refusal: ErrorCode, description: string) =>
  Most(fallback, refusal, description, LONGEST_SECONDS);

/** The rest is for the server, so that the system need not choose what to kill. */
export function defaultJobMemory(): number {
  return Math.floor(0.75 * Math.min(totalmem(), process.constrainedMemory() || Infinity));
}

/** The settings past which work is refused. The table in `docs/reference/limits.md` is generated from these. */
export const Limits = Strict({
  maxBodyBytes: Most(32 * MIB, 'TOO_LARGE', 'The largest body for predictions.'),
  maxJsonBytes: Most(8 * MIB, 'TOO_LARGE', 'The largest other JSON body, GraphQL included.'),
  maxRows: Most(100_000, 'TOO_LARGE', 'The most instances in a request.'),
  maxJsonDepth: Most(
    64,
    'TOO_LARGE',
    `How deeply JSON may nest, in a body or an upload. At most ${DEEPEST_JSON}.`,
    DEEPEST_JSON,
  ),
  maxGraphqlRows: Most(10_000, 'TOO_LARGE', 'The most instances in a GraphQL request.'),
  maxGraphqlDepth: Most(15, 'TOO_LARGE', 'How deeply the fields of a GraphQL request may nest.'),
  maxGraphqlAliases: Most(1000, 'TOO_LARGE', 'The most aliases in a GraphQL request.'),
  maxGraphqlFields: Most(4000, 'TOO_LARGE', 'The most fields in one, with its fragments written out.'),
  maxGraphqlTokens: Most(
    250_000,
    'TOO_LARGE',
    'The most words and signs in its text; variables do not count.',
  ),
  maxGraphqlCost: Most(1_000_000, 'TOO_LARGE', 'The most values that a GraphQL request may ask for.'),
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
  maxAnswerBytes: Most(
    128 * MIB,
    'TOO_LARGE',
    'The largest page of rows, or answer to a `query` (then `SQL_LIMIT`). At most 256 MiB.',
    256 * MIB,
  ),
  maxDerivedColumns: Most(1000, 'INVALID_SPEC', "The most columns in a spec's `derive`."),
  maxExpressionDepth: Most(
    256,
    'INVALID_EXPRESSION',
    `How deeply an expression's brackets, calls and choices may nest. At most ${EXPRESSION_CEILINGS.maxExpressionDepth}.`,
    EXPRESSION_CEILINGS.maxExpressionDepth,
  ),
  maxExpressionParts: Most(
    2000,
    'INVALID_EXPRESSION',
    `The most names, values and signs in an expression. At most ${EXPRESSION_CEILINGS.maxExpressionParts}.`,
    EXPRESSION_CEILINGS.maxExpressionParts,
  ),
  maxGridSize: Most(500, 'INVALID_SPEC', "The most combinations in a search's grid."),
  jobMemoryBytes: Type.Integer({
    minimum: 1,
    description:
      "The memory of a job, an import or the reading of an upload. Default: three quarters of the machine's or container's.",
    [REFUSAL]: 'OUT_OF_MEMORY' satisfies ErrorCode,
  }),
  jobSeconds: Seconds(
    DAY,
    'TIMED_OUT',
    'The time limit of each of those, on either engine, from when it starts.',
  ),
  maxArtifactBytes: Most(2048 * MIB, 'TOO_LARGE', 'The largest model file, trained or imported.'),
  maxQueuedJobs: Most(1000, 'OVERLOADED', 'The most jobs that may wait.'),
  maxWaitingTasks: Most(
    64,
    'OVERLOADED',
    'The most uploads that may wait; likewise imports, queries, pages of rows, monitor reports and tables of feedback.',
  ),
  maxWaitingRequests: Most(64, 'OVERLOADED', 'The most large requests that may wait for a scoring thread.'),
  maxWaitMs: Most(1000, 'OVERLOADED', 'How long a request may expect to wait behind others.'),
  maxBufferedBytes: Most(
    1024 * MIB,
    'OVERLOADED',
    'The most that bodies over 64 KiB may hold in memory together.',
  ),
  maxListeners: Most(
    1000,
    'OVERLOADED',
    'The most event streams, subscriptions and waits that may follow jobs.',
  ),
  stallSeconds: Seconds(
    60,
    'REQUEST_STALLED',
    "The time for a request's headers, for each KiB of its body, and for a client to read on.",
  ),
});
export type Limits = Static<typeof Limits>;
