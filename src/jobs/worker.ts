import '../algorithms/index.js';
import '../batch/steps.js';
import '../datasets/load-steps.js';
import '../training/auto/fitting.js';
import '../training/auto-lists/shortlists.js';
import '../training/evaluation/cluster-tally.js';
import '../training/places/figures.js';
import '../training/evaluation/steps.js';
import '../training/insight/importance.js';
import '../training/insight/leakage/step.js';
import '../training/smote.js';
import '../training/summaries.js';
import '../training/tasks/ranges.js';
import '../training/tasks/traces.js';
import '../training/pool.js';
import { serveRounds } from '../training/lane-thread.js';

await serveRounds();
