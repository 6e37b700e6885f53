import { roundUp } from '../numeric/arrays.js';
import { ModelyardError } from '../base/errors.js';
import { loadKernels, type Kernels } from './index.js';

const PAGE_BYTES = 65_536;
const MAX_PAGES = 65_536;
/** A cache line, so that no two workers' arrays share one. */
const ALIGNMENT = 64;

export const ARENA_BYTES = PAGE_BYTES * MAX_PAGES;

interface ArrayType<T> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

interface Span {
  start: number;
  end: number;
}

/** Arrays that are released together. */
export interface Lease {
  /** A zeroed array that kernels can read and worker threads receive without a copy. */
  allocate<T>(Type: ArrayType<T>, length: number): T;
  release(): void;
}

/** One shared WebAssembly memory and the kernels on it. The memory never shrinks, so released space is reused. */
export class Arena {
  readonly memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });
  readonly kernels: Kernels = loadKernels(this.memory);
  /** Ascending, and never adjacent. The last stops short of 2^32, where an end address would wrap. */
  private readonly gaps: Span[] = [{ start: ALIGNMENT, end: ARENA_BYTES - PAGE_BYTES }];
  private untouchedFrom = 0;

  lease(): Lease {
    const spans: Span[] = [];
    return {
      allocate: (Type, length) => {
        const span = this.take(roundUp(Math.max(1, length) * Type.BYTES_PER_ELEMENT, ALIGNMENT));
        spans.push(span);
        return new Type(this.memory.buffer, span.start, length);
      },
      release: () => spans.splice(0).forEach((span) => this.giveBack(span)),
    };
  }

  private take(bytes: number): Span {
    const gap = this.gaps.find(({ start, end }) => end - start >= bytes);
    if (!gap) {
      throw new ModelyardError(
        'JOB_TOO_LARGE',
        'The work needs more than the 4 GiB that one WebAssembly memory holds. Use fewer rows or features.',
      );
    }
    const span = { start: gap.start, end: gap.start + bytes };
    gap.start = span.end;
    if (gap.start === gap.end) this.gaps.splice(this.gaps.indexOf(gap), 1);

    const shortfall = span.end - this.memory.buffer.byteLength;
    if (shortfall > 0) this.memory.grow(Math.ceil(shortfall / PAGE_BYTES));
    // Fresh pages are zero already, and are not resident until they are written.
    const usedBytes = Math.min(span.end, this.untouchedFrom) - span.start;
    if (usedBytes > 0) new Uint8Array(this.memory.buffer, span.start, usedBytes).fill(0);
    this.untouchedFrom = Math.max(this.untouchedFrom, span.end);
    return span;
  }

  private giveBack(span: Span): void {
    let index = this.gaps.findIndex((gap) => gap.start >= span.end);
    if (index < 0) index = this.gaps.length;
    if (this.gaps.at(index)?.start === span.end) span.end = this.gaps.splice(index, 1)[0].end;
    if (index > 0 && this.gaps[index - 1].end === span.start) this.gaps[index - 1].end = span.end;
    else this.gaps.splice(index, 0, span);
  }
}

let scoring: Arena | undefined;

/** The arena that every loaded model on this thread shares. */
export function scoringArena(): Arena {
  return (scoring ??= new Arena());
}
