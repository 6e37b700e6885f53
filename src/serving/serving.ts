import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ModelVersion } from '../contract/models.js';
import type {
  ClustersAnswer,
  ClustersGeoJson,
  ItemsQuery,
  PredictAnswer,
  PredictRequest,
  RecommendAnswer,
  RecommendRequest,
  SimilarAnswer,
  SimilarRequest,
} from '../contract/serving.js';
import { ModelyardError } from '../base/errors.js';
import { rated } from '../base/warnings.js';
import type { FileReader } from '../datasets/cells/file-reader.js';
import type { Model } from '../models/model.js';
import type { Catalogue } from './catalogue.js';
import { listClusters, mapClusters } from './cluster-answers.js';
import type { Format, ReadingLimits } from './formats/format.js';
import { asRequestError } from './formats/wire.js';
import { FORMATS, type FormatName, type InputOf, type OutputOf } from './formats/index.js';
import { partCount, partsOf, type Call, type Part } from '../prediction-log/entries.js';
import { issueTicket, MOST_PARTS, type Ticket } from '../prediction-log/ids.js';
import type { PredictionLog } from '../prediction-log/log.js';
import { countAnswer } from '../prediction-log/tally.js';
import { ModelCache, threadCacheOf } from './model-cache.js';
import { PredictionRun, wrongCall } from './prediction.js';
import { Route } from './route.js';
import { Router } from './router.js';
import { chooseArm, type Arm } from './routing.js';
import type { ScoringTasks } from './scoring-thread.js';
import type { ShadowOptions } from './shadow-scoring.js';
import { Shadowing } from './shadowing.js';
import { resultOf, Threads } from '../runtime/threads.js';

/** At once when the model is loaded, which spares the common request a promise. */
export type Soon<T> = T | Promise<T>;

/** A request that takes longer lets others have a turn. */
const SLICE_MILLISECONDS = 2;
/** More rows than this are scored on another thread. */
const MOST_LIGHT_ROWS = 2000;
/** Each lengthens every turn by a slice, so any more go to another thread, whose line is bounded. */
const MOST_SLICED_REQUESTS = 16;

export interface ServingSettings {
  cacheBytes: number;
  workers: number;
  maxRows: number;
  maxBodyBytes: number;
  maxJsonDepth: number;
  maxWaitingRequests: number;
  maxWaitMs: number;
}

/** One request, from when its body has arrived. */
interface Visit {
  route: Route;
  started: number;
  isKept: boolean;
}

/** The one prediction service behind every transport. */
export class Serving {
  readonly cache: ModelCache;
  readonly shadowing: Shadowing;
  private readonly router: Router;
  private readonly scorers: Threads<ScoringTasks>;
  private readonly shadows: Threads<ScoringTasks>;
  private readonly limits: ReadingLimits;
  private slicedRequests = 0;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly log: PredictionLog,
    private readonly files: FileReader,
    settings: ServingSettings,
  ) {
    const {
      cacheBytes,
      workers: threads,
      maxWaitingRequests: mostWaiting,
      maxWaitMs: longestWaitMs,
    } = settings;
    const { maxRows, maxBodyBytes, maxJsonDepth } = settings;
    this.limits = { maxRows, maxBodyBytes, maxJsonDepth };
    const workerData = threadCacheOf(settings);
    this.cache = new ModelCache(cacheBytes, () => this.router.servedHashes());
    this.router = new Router(catalogue);
    this.scorers = new Threads('dist/scoring-thread.js', {
      threads,
      line: { mostWaiting, longestWaitMs, refusal: ['large requests', '--max-waiting-requests'] },
      workerData,
      isBackground: true,
    });
    this.shadows = new Threads('dist/scoring-thread.js', { threads: 1, workerData, isBackground: true });
    this.shadowing = new Shadowing(this.shadows, log);
  }

  describe(ref: string): ModelVersion {
    const { model, version } = this.router.resolve(ref).live;
    return this.catalogue.describe(model, version);
  }

  /** Loads the ref's live version. */
  async ready(ref: string): Promise<void> {
    await this.use(this.router.resolve(ref).live, () => undefined);
  }

  predict(ref: string, request: PredictRequest): Soon<PredictAnswer> {
    return this.exchange(ref, 'parsed', request);
  }

  /** Reads a request for predictions in some format, and answers in that format. One whose caller has gone leaves the line. */
  exchange<Name extends FormatName>(
    ref: string,
    format: Name,
    input: InputOf<Name>,
    connection?: () => AbortSignal,
  ): Soon<OutputOf<Name>> {
    const reader = FORMATS[format] as Format<unknown, unknown>;
    return this.visit(ref, reader.keyOutsideBody?.(input), (visit) => {
      const { route, isKept } = visit;
      const handOff = async (sent: unknown = input): Promise<OutputOf<Name>> => {
        const ticket = issueTicket(MOST_PARTS);
        const task = { id: ticket.id, route, format, input: sent, isKept };
        const { version, reply } = await this.scorers.runWhile(connection?.(), 'predict', task);
        const { live, canary } = route.routing;
        route.arm = canary?.version === version ? canary : live;
        const result = resultOf(reply);
        if ('order' in result) {
          const { files, ...request } = result.order;
          const cells = await this.files.read(files, request, connection?.()).catch(asRequestError);
          return handOff({ ...input, body: new Uint8Array(), cells });
        }
        const { output, rows, parts, options } = result;
        this.finish(visit, ticket, 'predict', rows, parts, options);
        return output as OutputOf<Name>;
      };
      const reading = reader.readLight(input, route);
      if (!reading || reading.request.instances.length > MOST_LIGHT_ROWS) return handOff();

      const { instances, ids, explain } = reading.request;
      const { arm } = route;
      const run = new PredictionRun(arm, reading.request, route.limits.maxRows);
      const advance = (model: Model): Soon<OutputOf<Name>> => {
        if (explain && model.isSlowToExplain) return handOff();
        if (!run.advance(model, performance.now() + SLICE_MILLISECONDS)) {
          if (this.slicedRequests >= MOST_SLICED_REQUESTS) return handOff();
          this.slicedRequests++;
          return nextTurn().then(() => {
            this.slicedRequests--;
            return this.use(arm, advance);
          });
        }
        const ticket = issueTicket(partCount(instances.length));
        const output = reading.write(run.answer(ticket.id), arm.labels) as OutputOf<Name>;
        const parts = isKept || route.routing.shadow ? partsOf(instances, run.predictions, ids) : [];
        this.finish(visit, ticket, 'predict', instances.length, parts, reading.request);
        return output;
      };
      return this.use(arm, advance);
    });
  }

  recommend(ref: string, request: RecommendRequest): Soon<RecommendAnswer> {
    return this.visit(ref, request.key ?? request.user, (visit) => {
      const { arm } = visit.route;
      return this.use(arm, (model) => {
        if (!model.recommend) throw wrongCall(arm, model, 'recommend');
        const { source, items, warnings } = rated(model.recommend(request));
        const ticket = issueTicket();
        const parts =
          visit.isKept || visit.route.routing.shadow
            ? partsOf([request], [items.map(({ item }) => item)])
            : [];
        this.finish(visit, ticket, 'recommend', 1, parts);
        return { id: ticket.id, model: arm.model, version: arm.version, source, items, warnings };
      });
    });
  }

  /** It has no outcome, so it is counted but not logged. */
  similar(ref: string, request: SimilarRequest): Soon<SimilarAnswer> {
    return this.visit(ref, request.key, (visit) => {
      const { arm } = visit.route;
      return this.use(arm, (model) => {
        if (!model.similar) throw wrongCall(arm, model, 'similar');
        const { source, items, warnings } = rated(model.similar(request));
        countAnswer(this.log.tally(arm), 1, performance.now() - visit.started);
        return { id: issueTicket().id, model: arm.model, version: arm.version, source, items, warnings };
      });
    });
  }

  /** A look-up among the model's items, and so no traffic. */
  items(ref: string, query: ItemsQuery): Soon<SimilarAnswer> {
    const { live } = this.router.resolve(ref);
    return this.use(live, (model) => {
      if (!model.findItems) throw wrongCall(live, model, 'items');
      return {
        id: issueTicket().id,
        model: live.model,
        version: live.version,
        items: model.findItems(query),
        warnings: [],
      };
    });
  }

  clusters(ref: string): Soon<ClustersAnswer> {
    const { live } = this.router.resolve(ref);
    return this.use(live, (model) => listClusters(live, model));
  }

  clustersAsGeoJson(ref: string): Soon<ClustersGeoJson> {
    const { live } = this.router.resolve(ref);
    return this.use(live, (model) => mapClusters(live, model));
  }

  async close(): Promise<void> {
    await this.shadowing.settle(1000);
    await Promise.all([this.scorers.close(), this.shadows.close()]);
    this.cache.clear();
  }

  private use<T>(arm: Arm, work: (model: Model) => Soon<T>): Soon<T> {
    return this.cache.use(arm.sha256, () => this.catalogue.readArtifact(arm), work) as Soon<T>;
  }

  /** Routes a request, and counts a failure against the version that it went to. */
  private visit<T>(ref: string, key: string | number | undefined, serve: (visit: Visit) => Soon<T>): Soon<T> {
    const routing = this.router.resolve(ref);
    const route = new Route(routing, chooseArm(routing, key), this.limits);
    const visit = { route, started: performance.now(), isKept: this.log.samples() };
    const recover = (error: unknown): Soon<T> => {
      // While its version loaded, the alias may have moved on and that version been deleted.
      const isGone =
        error instanceof ModelyardError && ['VERSION_NOT_FOUND', 'ARTIFACT_DAMAGED'].includes(error.code);
      if (isGone && this.router.resolve(ref) !== routing) return this.visit(ref, key, serve);
      this.log.tally(route.arm).errors++;
      throw error;
    };
    try {
      const answer = serve(visit);
      return answer instanceof Promise ? answer.catch(recover) : answer;
    } catch (error) {
      return recover(error);
    }
  }

  private finish(
    visit: Visit,
    ticket: Ticket,
    call: Call,
    rows: number,
    parts: Part[],
    options?: ShadowOptions,
  ): void {
    const { route, started, isKept } = visit;
    const { arm, routing } = route;
    countAnswer(this.log.tally(arm), rows, performance.now() - started);
    if (isKept) this.log.record(ticket, arm, routing.alias, call, parts);
    if (routing.shadow && routing.shadow.version !== arm.version)
      this.shadowing.offer(routing.shadow, call, parts, rows, options);
  }
}
