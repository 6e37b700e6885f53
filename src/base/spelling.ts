/** The same for texts that differ only in case, surrounding space, Unicode form or a whole number's leading zeros. */
export function foldSpelling(text: string): string {
  // Through upper case, so that "ß" meets "SS", and a final "ς" meets "σ".
  const folded = text.normalize('NFKC').trim().toUpperCase().toLowerCase().normalize('NFKC');
  return folded.replace(/^0+(?=\d+$)/, '');
}

const SEVERAL = -1;

/** Finds a text among known ones: exactly, or else by another spelling when exactly one of them fits. */
export class SpellingIndex {
  private readonly exact = new Map<string, number>();
  /** Made when first needed, since a model may know millions of ids and callers mostly spell them right. */
  private folded?: Map<string, number>;

  constructor(
    private readonly known: readonly string[],
    private readonly fold = foldSpelling,
  ) {
    known.forEach((text, place) => this.exact.set(text, place));
  }

  findExactly(text: string): number | undefined {
    return this.exact.get(text);
  }

  /** Its place among the known texts. */
  find(text: string): number | undefined {
    const place = this.exact.get(text) ?? (this.folded ??= this.foldAll()).get(this.fold(text));
    return place === SEVERAL ? undefined : place;
  }

  private foldAll(): Map<string, number> {
    const folded = new Map<string, number>();
    this.known.forEach((text, place) => {
      const key = this.fold(text);
      folded.set(key, folded.has(key) ? SEVERAL : place);
    });
    return folded;
  }
}
