import { useId, type ComponentProps, type ReactNode } from 'react';

interface FieldProps {
  label: string;
  help?: string;
  value: string;
  onChange: (value: string) => void;
}

type Own<Tag extends 'input' | 'select' | 'textarea'> = FieldProps &
  Omit<ComponentProps<Tag>, keyof FieldProps>;

/** The server's help marks code with backticks. */
const withCode = (help: string): ReactNode[] =>
  help.split('`').map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));

function useField({ label, help, value, onChange }: FieldProps) {
  const id = useId();
  const control = {
    id,
    value,
    'aria-describedby': help && `${id}-help`,
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value),
  };
  const wrap = (element: ReactNode) => (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {element}
      {help && <small id={`${id}-help`}>{withCode(help)}</small>}
    </div>
  );
  return { control, wrap };
}

export function Input({
  label,
  help,
  value,
  onChange,
  suggestions,
  ...rest
}: Own<'input'> & { suggestions?: string[] | null }) {
  const { control, wrap } = useField({ label, help, value, onChange });
  const list = suggestions?.length ? `${control.id}-list` : undefined;
  return wrap(
    <>
      <input autoComplete="off" list={list} {...rest} {...control} />
      {list && (
        <datalist id={list}>
          {suggestions?.map((one) => (
            <option key={one} value={one} />
          ))}
        </datalist>
      )}
    </>,
  );
}

export function TextArea({ label, help, value, onChange, ...rest }: Own<'textarea'>) {
  const { control, wrap } = useField({ label, help, value, onChange });
  return wrap(<textarea spellCheck={false} {...rest} {...control} />);
}

export type Option = string | [value: string, name: string];

/** `blank` names the empty choice, if there is one. */
export function Select({
  label,
  help,
  value,
  onChange,
  options,
  blank,
  ...rest
}: Own<'select'> & { options: Option[]; blank?: string }) {
  const { control, wrap } = useField({ label, help, value, onChange });
  const pairs = options.map((option) => (typeof option === 'string' ? [option, option] : option));
  // A value from the URL may be in no list.
  if (value && !pairs.some(([own]) => own === value)) pairs.unshift([value, value]);
  return wrap(
    <select {...rest} {...control}>
      {blank !== undefined && <option value="">{blank}</option>}
      {pairs.map(([own, name]) => (
        <option key={own} value={own}>
          {name}
        </option>
      ))}
    </select>,
  );
}

export function Checks({
  label,
  options,
  chosen,
  onChange,
}: {
  label: string;
  options: string[];
  chosen: string[];
  onChange: (chosen: string[]) => void;
}) {
  const toggle = (option: string) =>
    onChange(chosen.includes(option) ? chosen.filter((one) => one !== option) : [...chosen, option]);
  return (
    <fieldset>
      <legend>{label}</legend>
      <div className="checks">
        {options.map((option) => (
          <label key={option}>
            <input type="checkbox" checked={chosen.includes(option)} onChange={() => toggle(option)} />
            {option}
          </label>
        ))}
      </div>
    </fieldset>
  );
}

export function Form({ onSubmit, children }: { onSubmit: () => void; children: ReactNode }) {
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      {children}
    </form>
  );
}

/** The server's rule for names, so that the browser can say so before a long upload. */
export const NAME_RULE = {
  required: true,
  pattern: '[A-Za-z0-9][A-Za-z0-9._\\-]{0,63}',
  title: 'Up to 64 letters, digits, ".", "_" or "-", starting with a letter or digit.',
};

export const toName = (words: string): string =>
  words
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\w.-]+/g, '-')
    .replace(/^[._-]+|-+$/g, '')
    .slice(0, 64)
    .toLowerCase();
