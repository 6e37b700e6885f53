import type { ReadingContext, ReadingLimits, ReadingRoute } from './formats/format.js';
import { chooseArm, type Arm, type Routing } from './routing.js';

/**
 * Which version one request goes to. It is chosen once, on arrival. Only a key in the body changes it, and a key
 * gives the same version on every thread.
 */
export class Route implements ReadingRoute {
  constructor(
    readonly routing: Routing,
    public arm: Arm,
    readonly limits: ReadingLimits,
  ) {}

  contextFor(keyInBody?: string | number): ReadingContext {
    if (keyInBody !== undefined) this.arm = chooseArm(this.routing, keyInBody);
    const { maxRows, maxBodyBytes, maxJsonDepth } = this.limits;
    return {
      inputs: this.arm.inputs,
      liveInputs: this.routing.live.inputs,
      maxRows,
      maxBodyBytes,
      maxJsonDepth,
    };
  }
}
