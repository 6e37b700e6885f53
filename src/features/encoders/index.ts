import { Type, type Static } from '@sinclair/typebox';
import { categorical } from './categorical.js';
import type { Encoder, Output } from './contract.js';
import { numeric } from './numeric.js';
import { quantity } from './quantity.js';
import { skewed } from './skewed.js';
import { target } from './target.js';
import { text } from './text/index.js';
import { time } from './time.js';

/** A line here lets artifacts hold a kind of feature, and enrols its encoder in the common checks. */
export const ENCODERS = { numeric, categorical, skewed, time, quantity, target, text };

export type FeatureKind = keyof typeof ENCODERS;

/** What an encoder learned from one column. */
export type Feature = Static<(typeof ENCODERS)[FeatureKind]['schema']>;
export const Feature = Type.Unsafe<Feature>(Type.Union(Object.values(ENCODERS).map(({ schema }) => schema)));

export const encoderOf = ({ kind }: { kind: FeatureKind }): Encoder => ENCODERS[kind];

/** The column that a feature is made from, and for a pair the other too. */
export const columnsOf = ({ source, partner }: { source: string; partner?: string }): string[] =>
  partner === undefined ? [source] : [source, partner];

/** The columns that an algorithm is given, in order, each with the column that it comes from. */
export function outputsOf(features: readonly Feature[]): (Output & { source: string; columns: string[] })[] {
  return features.flatMap((feature) =>
    encoderOf(feature)
      .outputs(feature)
      .map((output) => ({ ...output, source: feature.source, columns: columnsOf(feature) })),
  );
}

/** For each output, its number of codes, or 0 if it is numeric. */
export function layoutOf(features: readonly Feature[]): number[] {
  return outputsOf(features).map((output) => (output.kind === 'numeric' ? 0 : output.levels.length + 1));
}

/** The columns whose values are read as labels. */
export function labelColumns(features: readonly Feature[]): Set<string> {
  return new Set(features.filter((feature) => encoderOf(feature).readsLabels).flatMap(columnsOf));
}

export function freeTextColumns(features: readonly Feature[]): Set<string> {
  const others = new Set(features.filter((feature) => !encoderOf(feature).readsFreeText).flatMap(columnsOf));
  return new Set(features.map(({ source }) => source).filter((source) => !others.has(source)));
}
