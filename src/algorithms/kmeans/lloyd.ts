import type { Points } from '../../kernels/kmeans.js';
import { liftToSurface, type Sphere } from '../../numeric/sphere.js';
import { gainOfMove, moveCentres, type Sweep } from './sweep.js';

export interface LloydOptions {
  maxIter: number;
  /** Stop when an iteration lowers the cost, or the next is expected to, by less than this share of it. */
  tol: number;
  /** The points lie on its surface, and the centres are kept there. */
  sphere?: Sphere;
}

/** Lloyd's iterations as a state machine, so that one thread or the whole pool can supply the sweeps. */
export class Lloyd {
  cost = Infinity;
  iterations = 0;
  converged = false;
  /** Clusters without a point in the last sweep. Some remain only when there are too few distinct points. */
  empty = 0;
  private stuck = false;

  constructor(
    readonly centres: Float64Array,
    private readonly points: Points,
    private readonly options: LloydOptions,
  ) {}

  get done(): boolean {
    return this.stuck || (this.empty === 0 && (this.converged || this.iterations >= this.options.maxIter));
  }

  advance(sweep: Sweep): void {
    const before = this.centres.slice();
    this.empty = moveCentres(this.centres, sweep, this.points);
    if (this.options.sphere) liftToSurface(this.centres, this.options.sphere);
    // The next sweep will find the gain of this move, and seldom more than three times as much from the points that change sides.
    const expected = 4 * gainOfMove(before, this.centres, sweep);
    this.converged = Math.min(this.cost - sweep.cost, expected) <= this.options.tol * sweep.cost;
    this.stuck = this.empty > 0 && (sweep.farthest.point < 0 || sweep.cost >= this.cost);
    this.cost = sweep.cost;
    this.iterations++;
  }
}
