import { indices } from './arrays.js';

/** Union–find over 0 … length − 1. A set's root is its lowest member, whatever the order of the joins. */
export class DisjointSets {
  private readonly parents: Int32Array;
  private readonly sizes: Int32Array;

  constructor(length: number) {
    this.parents = indices(length);
    this.sizes = new Int32Array(length).fill(1);
  }

  rootOf(member: number): number {
    const { parents } = this;
    let root = member;
    while (parents[root] !== root) {
      parents[root] = parents[parents[root]];
      root = parents[root];
    }
    return root;
  }

  sizeOf(member: number): number {
    return this.sizes[this.rootOf(member)];
  }

  join(first: number, second: number): void {
    const one = this.rootOf(first);
    const other = this.rootOf(second);
    if (one === other) return;
    const root = Math.min(one, other);
    this.parents[Math.max(one, other)] = root;
    this.sizes[root] = this.sizes[one] + this.sizes[other];
  }
}
