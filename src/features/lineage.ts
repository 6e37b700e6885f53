import { requireColumn } from '../base/names.js';
import { dependencies } from './derive.js';
import { outputsOf } from './encoders/index.js';
import type { Pipeline } from './pipeline.js';

/** For each output, the indices of the inputs that it comes from, through any derived columns. */
export function inputsOfOutputs({ inputs, derived, features }: Pipeline): number[][] {
  const columns = [...inputs, ...derived].map(({ name }, index) => ({ name, index }));
  const byName = new Map(columns.map((column) => [column.name, column]));
  const inputsOf = (source: string): number[] => {
    const { name, index } = byName.get(source) ?? requireColumn(columns, source, 'A feature');
    if (index < inputs.length) return [index];
    const needed = dependencies([name], inputs, derived);
    return [...inputs.keys()].filter((input) => needed.has(inputs[input].name));
  };
  return outputsOf(features).map((output) => [...new Set(output.columns.flatMap(inputsOf))]);
}
