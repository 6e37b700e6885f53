/** What is wrong with some Arrow IPC, as a clause. Uploads and predictions each word their own refusal around it. */
export class ArrowDamage extends Error {}

export function ensure(holds: unknown, fault: string): asserts holds {
  if (!holds) throw new ArrowDamage(fault);
}
