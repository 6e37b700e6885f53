import type { Static, TSchema } from '@sinclair/typebox';
import type { ValueType } from '../../contract/models.js';
import type { BoundFeature } from '../../numeric/encoding.js';
import type { NoticeCode } from '../notices.js';
import type { Column } from '../table.js';
import type { Field, Value } from '../values.js';

/** A feature that the spec asks for, before the training rows have said whether it is of use. */
export interface EncoderRequest {
  source: string;
  /** The other column, for a feature of a pair. */
  partner?: string;
  part?: 'hour' | 'weekday' | 'month';
  /** `treatAs` asks for it, so less of it is pooled or left out. */
  insisted?: boolean;
  /** New values are ordinary, as new names are, so a caller is not warned of them. */
  expectsNew?: boolean;
}

/** Trees need no scaling or smoothing, while linear models and networks cannot find a threshold by themselves. */
export type Audience = 'trees' | 'smooth';

export interface FitOptions {
  /** Outputs that suit only the other kind of algorithm are left out. */
  audience?: Audience;
  impute: 'mean' | 'median' | 'drop';
  scale: 'standard' | 'minmax' | 'none';
  /** A numeric column keeps its missing values, for an algorithm that learns what they mean. */
  keepGaps?: boolean;
  maxLevels: number;
  /** A cluster's centre should have every coordinate that was asked for. */
  keepConstants: boolean;
}

/** What is to be predicted, for each of the rows that an encoder is fitted on. */
export interface FitTarget {
  /** Class indices, or numbers when `classes` is 0. */
  targets: Float64Array;
  classes: number;
  /** With a mean of 1. */
  weights?: Float32Array;
  seed: number;
  /** For cross-fitting: the fold of each row of the table. It must not depend on the targets. */
  folds: number;
  foldOf: Uint8Array;
  /** The folds are stretches of time, and each is encoded from the earlier ones alone. */
  isForward?: boolean;
}

/** Whether the rows of `fold` are learned from for the values of the fold `encoded`. */
export const informs = ({ isForward }: FitTarget, fold: number, encoded: number): boolean =>
  isForward ? fold < encoded : fold !== encoded;

/** Why a column gives no feature. */
export type LeftOutCode =
  'EMPTY_COLUMN' | 'CONSTANT_COLUMN' | 'MOSTLY_RARE_CATEGORIES' | 'UNINFORMATIVE_TEXT';

export interface Fitted<Feature> {
  feature: Feature;
  /**
   * The outputs for the training rows, from an encoder that learns from the target. Each row's come from a fit
   * without that row, or the algorithm would find its own target in them and trust them too much.
   */
  crossFitted?: BoundFeature[];
}

export interface NumericOutput {
  kind: 'numeric';
  name: string;
  /** The output is (x − offset) / scale, where x is what `name` says. */
  offset: number;
  scale: number;
  /** Undoes any scaling that came before that. */
  unscale?: (x: number) => number;
  /** Set if it is of use to only one kind of algorithm. */
  audience?: Audience;
}

/** An index into `levels`, or the code after the last, which pools every other value. */
export interface CategoricalOutput {
  kind: 'categorical';
  name: string;
  levels: readonly string[];
  /** Whether any training row was pooled. */
  hasPooled: boolean;
}

/** One column of what an algorithm is given. */
export type Output = NumericOutput | CategoricalOutput;

/** Hears what a caller should be told about the value that is being encoded. */
export interface Remarks {
  notice(code: NoticeCode, value?: unknown): void;
  /** The row cannot be scored. Without a reason, the value is called unreadable. */
  refuse(reason?: string): void;
}

/** Writes the outputs of a value, which may be missing, to `out` from `at`. */
export type ValueEncoder = (
  value: Value,
  out: Float64Array,
  at: number,
  remarks: Remarks,
  partner?: Value,
) => void;

/** One way from a column to an algorithm's inputs. */
export interface Encoder<Schema extends TSchema = TSchema> {
  /** A fitted feature as the artifact stores it, with its `kind` and `source`. */
  schema: Schema;
  /** The types of column that it can encode. */
  takes: readonly ValueType[];
  /** Whether the column's values are labels, so that a number in it has no order. */
  readsLabels: boolean;
  /** Whether the column's values are not expected to recur, so that their shares say nothing of drift. */
  readsFreeText?: boolean;
  /** The column as `fit` and `encodeColumn` want it. It is made once for every fit, so it must learn nothing. */
  gather(column: Column, request: EncoderRequest, partner?: Column): Column;
  /** Learns from `rows` alone. */
  fit(
    request: EncoderRequest & { column: Column },
    rows: Int32Array,
    options: FitOptions,
    target?: FitTarget,
  ): Fitted<Static<Schema>> | LeftOutCode;
  outputs(feature: Static<Schema>): Output[];
  /** One for each output. It must agree with `encodeValue` on every row. */
  encodeColumn(feature: Static<Schema>, column: Column): BoundFeature[];
  encodeValue(feature: Static<Schema>, field: Field, partner?: Field): ValueEncoder;
  /** The values to offer a caller, commonest first. */
  categories?(feature: Static<Schema>): readonly string[] | undefined;
}
