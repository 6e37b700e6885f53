/** A quasi-Newton fit's length is unknown, and is most often tens of steps. This share nears 1 and never falls. */
export function likelyShareDone(iteration: number, maxIter: number): number {
  return Math.max(iteration / maxIter, iteration / (iteration + 15));
}
