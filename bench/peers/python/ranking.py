"""NDCG at 10 as Modelyard defines it, for any peer's factors."""

from typing import Any

import numpy as np

LIST_LENGTH = 10
DISCOUNTS = 1 / np.log2(np.arange(LIST_LENGTH) + 2)


def ndcg(user_factors: Any, item_factors: Any, seen: Any, liked: Any) -> float:
    """`seen` and `liked` each have a row of user and item numbers for each pair, sorted by user."""
    users = np.unique(liked[:, 0])
    bounds = [np.searchsorted(pairs[:, 0], [users, users + 1]) for pairs in (seen, liked)]
    total, counted = 0.0, 0
    for place, user in enumerate(users):
        had, wanted = (
            pairs[ends[0, place] : ends[1, place], 1]
            for pairs, ends in zip((seen, liked), bounds, strict=True)
        )
        wanted = np.setdiff1d(wanted, had)
        if len(wanted) == 0:
            continue
        scores = item_factors @ user_factors[user]
        scores[had] = -np.inf
        top = np.argpartition(-scores, LIST_LENGTH)[:LIST_LENGTH]
        hits = np.isin(top[np.argsort(-scores[top])], wanted)
        total += DISCOUNTS[hits].sum() / DISCOUNTS[: len(wanted)].sum()
        counted += 1
    return total / counted


def numbered_pairs(users: Any, items: Any, user_ids: Any, item_ids: Any) -> Any:
    """The pairs whose user and item are both among the ascending ids, as numbers, sorted by user."""
    known = np.isin(users, user_ids) & np.isin(items, item_ids)
    pairs = np.column_stack(
        [np.searchsorted(user_ids, users[known]), np.searchsorted(item_ids, items[known])]
    )
    return pairs[np.argsort(pairs[:, 0], kind="stable")]
