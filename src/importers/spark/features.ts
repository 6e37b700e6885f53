import { layoutOf, type Feature } from '../../features/encoders/index.js';
import { MAX_LEVELS } from '../../features/encoders/categorical.js';
import { splitsOf, type Step } from '../../features/steps.js';
import { invalidArtifact } from '../../models/export-file.js';
import { plural, quote } from '../../base/text.js';
import { withSteps, type Entry, type OneHot, type Track } from './tracks.js';
import type { Placement, SavedModel, Slot } from './models/slots.js';

/** What Spark calls the index of an invalid value. */
export const UNKNOWN_LABEL = '__unknown';

/** The names of the codes that a step gives. */
export function codeNames(step?: Step): string[] | undefined {
  if (step?.op === 'index') return step.keep ? [...step.labels, UNKNOWN_LABEL] : step.labels;
  if (step?.op !== 'bucket') return undefined;
  const splits = splitsOf(step);
  return splits.slice(1).map((end, at) => `[${splits[at]}, ${end}${at === splits.length - 2 ? ']' : ')'}`);
}

function categorical({ source, steps }: Track, size: number, more: string[] = []): Feature {
  if (size + more.length > MAX_LEVELS)
    throw invalidArtifact(
      `${quote(source)} has over ${plural(MAX_LEVELS - 1, 'category', 'categories')}`,
      'Pool the rare ones, and fit again.',
    );
  const names = codeNames(steps.findLast(({ op }) => op !== 'code' && op !== 'require'));
  const levels = Array.from({ length: size }, (_, code) => names?.[code] ?? String(code));
  return { kind: 'categorical', source, levels: [...levels, ...more], rare: [], steps };
}

const required = (track: Track): Track =>
  track.steps.at(-1)?.op === 'require' ? track : withSteps(track, { op: 'require' });

/** Our features for the entries of Spark's vector. The entries of one one-hot column are one category. */
export function placeFeatures(
  entries: Entry[],
  { arities }: SavedModel,
): Placement & { features: Feature[]; tracks: Track[] } {
  // Trees send a gap one way or the other. Any other model would answer NaN.
  const takesGaps = arities !== undefined;
  const features: Feature[] = [];
  const tracks: Track[] = [];
  const places = new Map<OneHot, number>();
  const add = (track: Track, featureOf: (track: Track) => Feature): number => {
    tracks.push(track);
    return features.push(featureOf(takesGaps ? track : required(track))) - 1;
  };

  const slots = entries.map((entry, slot): Slot => {
    if ('oneHot' in entry) {
      const { oneHot, ...indicator } = entry;
      const { size } = oneHot;
      // For trees, an invalid value has a level of its own, which leaves the pool to a column that is null.
      const feature =
        places.get(oneHot) ??
        add(oneHot.track, (track) => categorical(track, size, takesGaps ? ['(invalid)'] : []));
      places.set(oneHot, feature);
      return { feature, indicator: { ...indicator, missingCode: size + 1 } };
    }
    const size = arities?.get(slot);
    const feature = add(entry, (track) =>
      size === undefined
        ? { kind: 'numeric', source: track.source, fill: null, offset: 0, scale: 1, steps: track.steps }
        : categorical(withSteps(track, { op: 'code', size, truncate: false, keep: true }), size),
    );
    return { feature };
  });
  return { features, tracks, slots, layout: layoutOf(features) };
}
