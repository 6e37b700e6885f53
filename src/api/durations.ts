import { countBelow } from '../numeric/arrays.js';

const NAME = 'modelyard_http_request_duration_seconds';
const SECONDS = [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

const MOST_STATUS = 1000;

/** A Prometheus histogram. prom-client's own hashes its labels on every call, which costs as much as a prediction. */
export class Durations {
  private readonly methods: string[] = [];
  /** By route, then by method and status as one number: a count for each bucket, and then the sum. */
  private readonly byRoute = new Map<string, Map<number, Float64Array>>();

  /** `route` is a pattern, or undefined where none matched. */
  add(method: string, route: string | undefined, status: number, milliseconds: number): void {
    if (route === undefined) return this.add('other', 'other', status, milliseconds);
    if (!this.methods.includes(method)) this.methods.push(method);
    const key = this.methods.indexOf(method) * MOST_STATUS + status;
    let series = this.byRoute.get(route);
    if (!series) this.byRoute.set(route, (series = new Map<number, Float64Array>()));
    let counts = series.get(key);
    if (!counts) series.set(key, (counts = new Float64Array(SECONDS.length + 2)));
    counts[countBelow(SECONDS, milliseconds / 1000)]++;
    counts[SECONDS.length + 1] += milliseconds / 1000;
  }

  text(): string {
    const lines = [
      `# HELP ${NAME} From the arrival of a request until its answer has been sent.`,
      `# TYPE ${NAME} histogram`,
    ];
    for (const [route, series] of this.byRoute) {
      for (const [key, counts] of series) {
        const labels = `method="${this.methods[Math.floor(key / MOST_STATUS)]}",route=${JSON.stringify(route)},status="${key % MOST_STATUS}"`;
        let total = 0;
        [...SECONDS, '+Inf'].forEach((bound, bucket) =>
          lines.push(`${NAME}_bucket{${labels},le="${bound}"} ${(total += counts[bucket])}`),
        );
        lines.push(
          `${NAME}_sum{${labels}} ${counts[SECONDS.length + 1]}`,
          `${NAME}_count{${labels}} ${total}`,
        );
      }
    }
    return `${lines.join('\n')}\n`;
  }
}
