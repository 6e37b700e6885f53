"""The generated rows that Spark fits on, and the odd ones that it is then asked about."""

from __future__ import annotations

import random
from typing import Any

Row = dict[str, Any]

SCHEMA = (
    "id int, x double, y double, level int, gap double, count int, ratio float, colour string, code double, "
    "flag boolean, shop string, kind string, churn string, label double, amount double, "
    "user int, item int, fan string, rating double"
)
COLOURS = ["red", "green", "blue", " red", "null", "__proto__"]
SHOPS = 300


def generate(count: int, seed: int) -> list[Row]:
    draw = random.Random(seed)
    rows = []
    for index in range(count):
        x, y = round(draw.gauss(0, 1), 2), round(draw.gauss(50, 20), 1)
        colour, shop, code = draw.randrange(len(COLOURS)), index % SHOPS, draw.randrange(4)
        level, flag, gap, number = (
            2 * draw.randrange(6),
            draw.random() < 0.4,
            draw.random(),
            draw.randrange(9),
        )
        signal = x + (y - 50) / 30 + (colour % 3 - 1) + (level - 5) / 4 + flag + code / 2 + gap + number / 4
        signal += 2 * (shop % 7 < 3) + draw.gauss(0, 0.5) - 3.5
        user, item = draw.randrange(12), draw.randrange(9)
        rows.append(
            {
                "id": index,
                "x": x,
                "y": y,
                "level": level,
                "gap": None if draw.random() < 0.1 else round(gap, 2),
                "count": None if draw.random() < 0.1 else number,
                "ratio": draw.randrange(10) / 10,
                "colour": COLOURS[colour],
                "code": [1.0, 2.5, 1e7, 1e-4][code],
                "flag": flag,
                "shop": f"shop {shop}" if shop else "",
                "kind": "low" if signal < -1 else "mid" if signal < 1 else "high",
                "churn": "yes" if signal > 0.5 else "no",
                "label": float(signal > 0),
                "amount": round(10 * signal, 2),
                "user": 7 * user - 14,
                "item": 100 + item,
                "fan": f"fan {user}",
                "rating": float(1 + (user * item) % 5),
            }
        )
    return rows


# Each is applied to an ordinary row, in every case that reads its column.
ODDITIES: dict[str, list[Any]] = {
    "x": [None, "NaN", 0.0, -0.0],
    "y": [None, "NaN", -1000, 1000, 40, 200],
    # Training has only even levels, so a tree's thresholds fall on the odd ones.
    "level": [1, 3, 5, 7, 9, 11, -1],
    "gap": [None, "NaN"],
    "count": [None, 0],
    "colour": [None, "violet", "red "],
    "code": [None, 3],
    "flag": [None],
    "shop": ["new shop", None],
    "user": [999],
    "item": [999],
    "fan": ["stranger"],
}
