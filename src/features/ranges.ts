import { labelColumns } from './encoders/index.js';
import type { Pipeline } from './pipeline.js';

export interface Bounds {
  low: number;
  high: number;
}

export const UNBOUNDED: Bounds = { low: -Infinity, high: Infinity };

/**
 * For each input, the bounds past which a number is far outside training's range: by more than the range's own width,
 * which the tail of an ordinary column hardly reaches. Codes and times have none, as they are expected to move on.
 */
export function boundsOf({ inputs, features }: Pipeline): Bounds[] {
  const codes = labelColumns(features);
  return inputs.map(({ name, type, range }) => {
    if (!range || type !== 'number' || codes.has(name) || range[0] >= range[1]) return UNBOUNDED;
    const width = range[1] - range[0];
    return { low: range[0] - width, high: range[1] + width };
  });
}
