// `auto` for a recommender. Each recipe is fitted once on each validation split, and scores a shortlist of items for
// each validation user. Weights, trends and `repeat` are then chosen on those shortlists, without another fit.
import { OWN_ITEMS } from '../../algorithms/blend/own-items.js';
import { indices, mean } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import { likedItems } from '../evaluation/recommender.js';
import type { SearchPlan } from '../plan/plan.js';
import type { Parts } from '../split.js';
import { validationSplits, type ListLearner, type ListTask } from '../tasks/list-learner.js';
import { Usage } from '../tasks/usage.js';
import type { Workshop } from '../workshop.js';
import { fitBlend, fitMember, popularityOf, type BlendChoice } from './fitting.js';
import { leaderboardOf } from './leaderboard.js';
import { Mixer, sureGain } from './mixing.js';
import { portfolioOf, type Portfolio } from './portfolio.js';
import { drawShortlists, type Shortlist } from './shortlists.js';

const FOLDS = 5;
const WORK = {
  quick: { splits: 1, users: 1000 },
  standard: { splits: 1, users: 3000 },
  best: { splits: 3, users: 3000 },
};
const USERS_STREAM = 131;
/** Offering a user's own items changes what a list is for, so it must raise the score by this share at least. */
const LEAST_REPEAT_GAIN = 0.1;
const OWN_HALF_LIVES = [1, 0.25];
/** The members of a blend, before it is known which are dropped. */
const USUAL_MEMBERS = 3;

const usageOf = ({ events, feedback, relevant }: ListTask, rows: Int32Array): Usage =>
  new Usage(events, rows, { sumsRepeats: true, feedback, relevant });

async function validate(
  task: ListTask,
  parts: Parts,
  portfolio: Portfolio,
  workshop: Workshop,
): Promise<Shortlist[]> {
  const { plan, events, relevant } = task;
  const { effort = 'standard', seed } = plan.spec;
  const variety = [events.users, events.items].map(({ codes }) =>
    parts.train.some((row) => codes[row] !== codes[parts.train[0]]),
  );
  if (variety.includes(false)) return [];
  workshop.enter('prepare');
  const usage = usageOf(task, parts.train);
  const members = [];
  for (const recipe of portfolio.recipes) members.push(await fitMember(usage, recipe, workshop));

  workshop.enter('evaluate');
  const liked = [...likedItems(usage, events, parts.test, relevant)];
  const sampled = new Random(seed, USERS_STREAM).sample(indices(liked.length), WORK[effort].users);
  const { starts: seenStarts, partners: seenItems } = usage.interactions.byUser;
  return drawShortlists(workshop.pool, {
    size: usage.size,
    seen: { seenStarts, seenItems },
    members,
    boosts: portfolio.trends.map((trend) => usage.boosts(trend)),
    popularities: portfolio.popularities.map((halfLife) => popularityOf(usage, halfLife)),
    mayRepeat: members.some(({ algorithm }) => algorithm === OWN_ITEMS),
    users: Array.from(sampled, (place) => ({ user: liked[place][0], liked: [...liked[place][1]] })),
  });
}

/** Each kind of list is tuned for its own purpose. Both are then judged on all that the users went on to like. */
function decideRepeat(mixer: Mixer): Pick<BlendChoice, 'mix' | 'repeat'> {
  const [fresh, mixed] = [false, true].map((repeat) => {
    const mix = mixer.choose(repeat);
    return { mix, repeat, scores: mixer.measure(mix, { offersOwn: repeat, countsOwn: true }) };
  });
  return sureGain(mixed.scores, fresh.scores) > LEAST_REPEAT_GAIN * mean(fresh.scores) ? mixed : fresh;
}

export async function autoRecommender(task: ListTask, workshop: Workshop): Promise<ListLearner> {
  const { plan, events, train, feedback } = task;
  const { spec } = plan;
  const { effort = 'standard' } = spec;
  const search = plan.search as SearchPlan;
  const isTimed = events.times !== undefined;
  const portfolio = portfolioOf(effort, {
    pairs: train.length,
    items: events.items.dictionary.length,
    isTimed,
  });
  const [folds, tested] = spec.search?.folds ? [search.folds, search.folds] : [FOLDS, WORK[effort].splits];
  workshop.plannedFits = tested * portfolio.recipes.length + task.finalFits * USUAL_MEMBERS;
  // Nobody wants to be offered a film because they have rated it.
  const mayRepeat = spec.repeat ?? feedback !== 'ratings';
  if (mayRepeat) {
    const halfLives = isTimed ? OWN_HALF_LIVES : [undefined];
    portfolio.recipes.push(...halfLives.map((halfLife) => ({ algorithm: OWN_ITEMS, params: {}, halfLife })));
  }

  const shortlists: Shortlist[][] = [];
  for (const parts of validationSplits(task, { folds, tested }))
    shortlists.push(await validate(task, parts, portfolio, workshop));
  const all = shortlists.flat();
  const mixer = new Mixer(portfolio, all, search.metric);
  const isOpen =
    spec.repeat === undefined && mayRepeat && all.some(({ liked, likedNew }) => liked > likedNew);
  const { mix, repeat } = isOpen
    ? decideRepeat(mixer)
    : { mix: mixer.choose(spec.repeat === true), repeat: spec.repeat === true };
  const choice = { portfolio, mix, repeat };
  return {
    repeat,
    trials: leaderboardOf(choice, mixer, shortlists, search),
    remedy: 'Gather more rows for each user, or serve that simpler list.',
    params: () => ({}),
    fit(rows) {
      workshop.enter('prepare');
      return fitBlend(usageOf(task, rows), choice, workshop);
    },
  };
}
