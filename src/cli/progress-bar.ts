const WIDTH = 30;

/** Draws on standard error. A terminal gets one line that is redrawn; a log gets a line when the stage changes. */
export class ProgressBar {
  private stage?: string;

  update(fraction: number, stage: string, detail = ''): void {
    const filled = Math.round(fraction * WIDTH);
    const line = `[${'#'.repeat(filled)}${'-'.repeat(WIDTH - filled)}] ${String(Math.floor(fraction * 100)).padStart(3)}% ${stage} ${detail}`;
    if (process.stderr.isTTY)
      process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    else if (stage !== this.stage) process.stderr.write(`${line.trimEnd()}\n`);
    this.stage = stage;
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }
}
