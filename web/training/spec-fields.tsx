import { useState } from 'react';
import { text } from '../format';
import { Checks, Input, Select, type Option } from '../ui/fields';
import { fromTyped, valueAt, withValue, type Algorithm, type Spec } from './spec';

export interface Editing {
  spec: Spec;
  onChange: (spec: Spec) => void;
}

interface FieldProps extends Editing {
  path: string;
  label: string;
  help?: string;
  /** What applies when it is left blank. */
  blank?: string;
  required?: boolean;
}

const shown = (value: unknown): string => (value === undefined ? '' : text(value));

export function SpecChoice({
  spec,
  onChange,
  path,
  options,
  isJson,
  blank = '',
  ...rest
}: FieldProps & { options: Option[]; isJson?: boolean }) {
  const set = (value: string) => onChange(withValue(spec, path, isJson ? fromTyped(value) : value));
  return (
    <Select {...rest} blank={blank} options={options} value={shown(valueAt(spec, path))} onChange={set} />
  );
}

export function SpecValue({ spec, onChange, path, blank, ...rest }: FieldProps) {
  const [typed, setTyped] = useState('');
  const value = shown(valueAt(spec, path));
  const set = (next: string): void => {
    setTyped(next);
    onChange(withValue(spec, path, fromTyped(next)));
  };
  // "0.0" is on its way to "0.01", and must not turn into "0" under the cursor.
  return (
    <Input
      {...rest}
      placeholder={blank}
      value={shown(fromTyped(typed)) === value ? typed : value}
      onChange={set}
    />
  );
}

export function SpecColumns({ spec, onChange, path, label, columns }: FieldProps & { columns: string[] }) {
  const chosen = [valueAt(spec, path) ?? []].flat().map(text);
  return (
    <Checks
      label={label}
      options={[...new Set([...columns, ...chosen])]}
      chosen={chosen}
      onChange={(next) => onChange(withValue(spec, path, next))}
    />
  );
}

/** A field for each parameter that the server declares. */
export function Parameters({ algorithm, ...editing }: Editing & { algorithm: Algorithm }) {
  return (
    <div className="fields">
      {algorithm.params.map(({ name, type, description, default: usual, choices }) => {
        const field = {
          ...editing,
          path: `params.${name}`,
          label: name,
          help: description,
          blank: usual === null ? 'Automatic' : `Default: ${text(usual)}`,
        };
        const options = type === 'boolean' ? ['true', 'false'] : choices;
        return options ? (
          <SpecChoice key={name} {...field} options={options} isJson={type === 'boolean'} />
        ) : (
          <SpecValue key={name} {...field} />
        );
      })}
    </div>
  );
}
