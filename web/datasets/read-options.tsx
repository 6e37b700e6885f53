import { Input, Select } from '../ui/fields';

export type Options = Record<string, string>;

const FIELDS: { name: string; label: string; choices?: string[]; help?: string }[] = [
  {
    name: 'format',
    label: 'Format',
    choices: ['csv', 'xlsx', 'xls', 'ods', 'json', 'jsonl', 'parquet', 'arrow'],
  },
  { name: 'header', label: 'The first row is a header', choices: ['true', 'false'] },
  { name: 'decimal', label: 'Decimal mark', choices: ['.', ','] },
  { name: 'badRows', label: 'Broken rows', choices: ['reject', 'skip'] },
  { name: 'orient', label: 'The members of a JSON object', choices: ['rows', 'columns'] },
  { name: 'encoding', label: 'Encoding', help: 'Such as `windows-1252`.' },
  { name: 'delimiter', label: 'Delimiter', help: 'A character, or `tab`.' },
  { name: 'dateFormat', label: 'Date format', help: '`dmy`, `mdy`, `ymd` or `DD/MM/YYYY`.' },
  { name: 'nulls', label: 'Missing values', help: 'Such as `-200,unknown`.' },
  { name: 'skipLines', label: 'Lines above the table' },
  { name: 'sheet', label: 'Sheet', help: 'By name, or by number from 1.' },
  { name: 'columns', label: 'Column names', help: 'For a file without a header: `a,b,c`.' },
  { name: 'types', label: 'Column types', help: 'Such as `zip:string,price:number`.' },
];

export const givenOptions = (options: Options): Options =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== ''));

export function ReadOptions({
  options,
  onChange,
}: {
  options: Options;
  onChange: (options: Options) => void;
}) {
  return (
    <div className="fields">
      {FIELDS.map(({ name, choices, ...field }) => {
        const shared = {
          ...field,
          value: options[name] ?? '',
          onChange: (value: string) => onChange({ ...options, [name]: value }),
        };
        return choices ? (
          <Select key={name} {...shared} blank="Automatic" options={choices} />
        ) : (
          <Input key={name} {...shared} placeholder="Automatic" />
        );
      })}
    </div>
  );
}
