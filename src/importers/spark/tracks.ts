import type { Step } from '../../features/steps.js';
import { invalidArtifact } from '../../models/export-file.js';
import { plural, quote, quoteList, suggest } from '../../base/text.js';
import { ensure } from './faults.js';
import { columnKey, type ColumnType, type Hints } from './hints.js';

// The stages run here on no data. Each works on one value at a time, so every column that they make, and every entry
// of a vector, is some steps applied to one raw input.

export interface Track {
  source: string;
  steps: Step[];
  /** It was imputed with a fraction, which Spark would have cut off if the column held integers. */
  doubtfulFill?: number;
}

/** A one-hot column. Its track gives a code below `size`, or `size` for an invalid value. */
export interface OneHot {
  track: Track;
  size: number;
}

export type Entry = Track | { oneHot: OneHot; code: number; off: number; on: number };

export interface Vector {
  /** Counting each raw input of unknown width as 1. */
  width: number;
  /** The raw inputs that could make it wider, and whether they are known to be vectors. */
  open: { name: string; isVector: boolean }[];
  entries(width: number): Entry[];
}

const MOST_RAW_WIDTH = 65_536;

export const withSteps = (track: Track, ...steps: Step[]): Track => ({
  ...track,
  steps: [...track.steps, ...steps],
});

export function fixedVector(width: number, entries: () => Entry[]): Vector {
  return { width, open: [], entries };
}

export function entriesOf(vector: Vector, width: number): Entry[] {
  const fits = width === vector.width || (width > vector.width && vector.open.length > 0);
  ensure(fits, `a stage takes ${plural(width, 'feature')}, and the stages before it give ${vector.width}`);
  return width === 0 ? [] : vector.entries(width);
}

/** The vectors side by side. Whatever width is left over goes to the one input that can take it. */
export function joinVectors(parts: Vector[], adapt: (entries: Entry[], part: number) => Entry[]): Vector {
  const all = [...new Set(parts.flatMap(({ open }) => open))];
  const open = all.some(({ isVector }) => isVector) ? all.filter(({ isVector }) => isVector) : all;
  const least = parts.reduce((total, { width }) => total + width, 0);
  return {
    width: least,
    open,
    entries(width) {
      const wider = parts.filter((part) => part.open.some((input) => open.includes(input)));
      if (width > least && wider.length > 1) {
        const fault = `some of ${quoteList(open.map(({ name }) => name))} are vectors, and Spark does not save their widths`;
        throw invalidArtifact(
          fault,
          `Give each with the option types, as in types=${open[0].name}:vector(3).`,
        );
      }
      return parts.flatMap((part, at) =>
        adapt(entriesOf(part, part.width + (part === wider[0] ? width - least : 0)), at),
      );
    },
  };
}

/** The columns of the data frame, as far as the stages have run. */
export class ColumnTracker {
  private readonly made = new Map<string, Track | Vector | undefined>();
  /** Each raw column's first spelling. */
  private readonly raw = new Map<string, string>();
  private readonly scalars = new Set<string>();
  private readonly vectorNames = new Map<string, string[]>();
  private namesTaken = 0;

  constructor(private readonly hints: Hints) {}

  typeOf(source: string): ColumnType['type'] | undefined {
    return this.hints.types.get(columnKey(source))?.type;
  }

  /** Without a value, it is a column that no feature may come from. */
  set(name: string, column?: Track | Vector): void {
    this.made.set(columnKey(name), column);
  }

  isMade(name: string): boolean {
    return this.made.has(columnKey(name));
  }

  private find(name: string): Track | Vector | undefined {
    const column = this.made.get(columnKey(name));
    ensure(
      column !== undefined || !this.isMade(name),
      `a stage reads ${quote(name)}, the text from an IndexToString`,
    );
    return column;
  }

  private rawName(name: string): string {
    const key = columnKey(name);
    if (!this.raw.has(key)) this.raw.set(key, name);
    return this.raw.get(key) as string;
  }

  private rawTrack(name: string): Track {
    return { source: this.rawName(name), steps: this.typeOf(name) === 'float' ? [{ op: 'float' }] : [] };
  }

  scalar(name: string): Track {
    const column = this.find(name) ?? this.rawTrack(name);
    ensure('steps' in column, `a stage reads the vector ${quote(name)} as a single value`);
    this.scalars.add(columnKey(name));
    return column;
  }

  /** For an assembler, which takes single values too. `isScalar` tells which it was, once its width is known. */
  either(name: string): Vector & { isScalar(width: number): boolean } {
    const column = this.find(name);
    if (column && 'entries' in column) return { ...column, isScalar: () => false };
    const type = this.typeOf(name);
    if (!column && type === 'vector') return { ...this.vector(name), isScalar: () => false };
    const track = column ?? this.rawTrack(name);
    const isSettled = column !== undefined || type !== undefined || this.scalars.has(columnKey(name));
    return {
      width: 1,
      open: isSettled ? [] : [{ name, isVector: false }],
      entries: (width) => (width === 1 ? [track] : this.rawEntries(name, width)),
      isScalar: (width) => width === 1,
    };
  }

  vector(name: string): Vector {
    const column = this.find(name);
    if (column) {
      ensure('entries' in column, `a stage reads the single value ${quote(name)} as a vector`);
      return column;
    }
    const width = this.hints.types.get(columnKey(this.rawName(name)))?.width;
    const open = width ? [] : [{ name, isVector: true }];
    return { width: width ?? 1, open, entries: (found) => this.rawEntries(name, found) };
  }

  private rawEntries(name: string, width: number): Track[] {
    if (width > MOST_RAW_WIDTH)
      throw invalidArtifact(
        `the vector ${quote(name)} has over ${plural(MOST_RAW_WIDTH, 'entry', 'entries')}`,
        'Import a narrower model.',
      );
    const key = columnKey(name);
    const names =
      this.vectorNames.get(key) ??
      Array.from({ length: width }, (_, at) => this.hints.columns?.[this.namesTaken + at] ?? `${name}_${at}`);
    if (!this.vectorNames.has(key)) this.namesTaken += width;
    ensure(names.length === width, `the stages disagree on the width of ${quote(name)}`);
    this.vectorNames.set(key, names);
    return names.map((source) => ({
      source,
      steps: this.typeOf(source) === 'float' ? [{ op: 'float' }] : [],
    }));
  }

  /** Refuses an option that the model had no use for, since it is likely a slip. */
  checkHints(): void {
    const { columns, types } = this.hints;
    if (columns && columns.length !== this.namesTaken) {
      const fault = `the option columns has ${plural(columns.length, 'name')}, and the model reads ${this.namesTaken} from vectors`;
      throw invalidArtifact(fault, this.namesTaken > 0 ? 'Name each, in order.' : 'Leave it out.');
    }
    const scalars = [...this.raw].flatMap(([key, name]) => (this.vectorNames.has(key) ? [] : name));
    const names = [...scalars, ...[...this.vectorNames.values()].flat()];
    const seen = new Set<string>();
    for (const name of names) {
      if (seen.has(columnKey(name)))
        throw invalidArtifact(
          `two inputs are called ${quote(name)}`,
          'Give the option columns distinct names.',
        );
      seen.add(columnKey(name));
    }
    for (const [key, { name }] of types) {
      if (!seen.has(key) && !this.raw.has(key))
        throw invalidArtifact(
          `the option types names ${quote(name)}, which the model does not read`,
          suggest(name, names),
        );
    }
  }
}
