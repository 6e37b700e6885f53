"""Fits the server's feature pipeline from aggregates, and encodes rows with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyspark.ml.feature import OneHotEncoder, VectorAssembler
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .expressions import TIME_PARTS
from .folds import ACCURACY
from .job import Job, Json, aggregate
from .refusal import Refusal, quote, quote_list
from .split import drop_incomplete
from .table import Table
from .values import (
    DECIMAL,
    UNKNOWN,
    Field,
    Value,
    constant_array,
    count_values,
    index_in,
    number_label,
    sort_key,
)

LARGEST_VALUE = 1e140
MOST_RARE_KEPT = 20_000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A feature that the spec asks for, before the training rows have said whether it is of use."""

    request: Json
    field: Field

    @property
    def is_numeric(self) -> bool:
        return bool(self.request["kind"] == "numeric")


@dataclass(frozen=True, eq=False)
class Feature:
    candidate: Candidate
    # As the server's pipeline has it.
    fitted: Json
    encoded: Column
    # For each slot of the vector, its mean in the training rows.
    means: list[float]

    @property
    def codes(self) -> int:
        return 0 if self.candidate.is_numeric else len(self.means)


def candidates_of(job: Job, table: Table) -> list[Candidate]:
    def field_of(request: Json) -> Field:
        field = table.fields[request["source"]]
        if "part" not in request:
            return field
        return Field(field.name, "number", TIME_PARTS[request["part"]](field.column).cast("double"))

    return [Candidate(request, field_of(request)) for request in job.task["features"]]


def check_size(name: str, least: float, most: float) -> None:
    if max(-least, most) > LARGEST_VALUE:
        raise Refusal(
            "INVALID_VALUE",
            f"The column {quote(name)} holds a value of size {max(-least, most)}, too large to "
            "compute with. Rescale it with derive, or exclude it.",
        )


def summarise(candidate: Candidate, options: Json) -> Column:
    value = candidate.field.column
    figures = {"present": F.count(value)}
    if candidate.is_numeric:
        figures |= {"min": F.min(value), "max": F.max(value), "mean": F.avg(value)}
        figures["variance"] = F.var_pop(value)
        if options["impute"] == "median":
            # The two middle values of an even count.
            figures["middle"] = F.percentile_approx(value, [0.5, 0.5 + 1e-12], ACCURACY)
    return F.struct(*(figure.alias(name) for name, figure in figures.items()))


def fit_numeric(candidate: Candidate, summary: Json, rows: int, options: Json) -> Feature | str:
    present, least, most, mean = (summary[name] for name in ("present", "min", "max", "mean"))
    check_size(candidate.field.name, least, most)
    if least == most and not options["keepConstants"]:
        return "CONSTANT_COLUMN"
    fill = sum(summary["middle"]) / 2 if "middle" in summary else mean
    # The moments are those after imputing.
    centre = mean + (fill - mean) * (rows - present) / rows
    squares = present * (summary["variance"] + (mean - centre) ** 2)
    squares += (rows - present) * (fill - centre) ** 2
    offset, scale = {
        "none": (0.0, 1.0),
        "minmax": (least, most - least or 1.0),
        "standard": (centre, math.sqrt(squares / (rows - 1)) or 1.0),
    }[options["scale"]]
    return Feature(
        candidate,
        {**identity_of(candidate), "fill": fill, "offset": offset, "scale": scale},
        (F.coalesce(candidate.field.column, F.lit(fill)) - offset) / scale,
        [(centre - offset) / scale],
    )


def identity_of(candidate: Candidate) -> Json:
    return {key: value for key, value in candidate.request.items() if key != "insisted"}


def code_column(field: Field, values: list[Value], levels: list[str], rare: list[str]) -> Column:
    pool = len(levels)
    codes = {label: min(code, pool) for code, label in enumerate([*levels, *rare])}
    by_value = {value: codes.get(field.label(value), pool) for value in values}
    if field.type == "string":
        # The server also takes "635" for the category "0635".
        by_value |= codes.items()
        for label, code in codes.items():
            if len(label) < 16 and DECIMAL.fullmatch(label) and math.isfinite(float(label)):
                by_value.setdefault(number_label(float(label)), code)
    known = sorted((value for value in by_value if by_value[value] < pool), key=by_value.__getitem__)
    lookup = constant_array([pool, *(by_value[value] for value in known)], "double")
    found = F.get(lookup, index_in(field, known) + 1)
    return F.coalesce(found, F.lit(float(codes.get(UNKNOWN, pool))))


def fit_categorical(
    candidate: Candidate, counts: dict[Value, int], gaps: int, rows: int, options: Json
) -> Feature | str:
    by_label = {candidate.field.label(value): count for value, count in counts.items()}
    if gaps > 0:
        by_label[UNKNOWN] = by_label.get(UNKNOWN, 0) + gaps
    if len(by_label) == 1:
        return "CONSTANT_COLUMN"
    ranked = sorted(by_label, key=lambda label: (-by_label[label], sort_key(label)))
    least = 2 if candidate.request.get("insisted") or rows < 150 else 3
    levels = [label for label in ranked if by_label[label] >= least][: options["maxLevels"]]
    pooled = rows - sum(by_label[label] for label in levels)
    if pooled > rows / 2:
        return "MOSTLY_RARE_CATEGORIES"
    rare = ranked[len(levels) : len(levels) + MOST_RARE_KEPT]
    return Feature(
        candidate,
        {**identity_of(candidate), "levels": levels, "rare": rare},
        code_column(candidate.field, list(counts), levels, rare),
        [*(by_label[label] / rows for label in levels), pooled / rows],
    )


def fit_features(
    rows: DataFrame, candidates: Sequence[Candidate], options: Json
) -> tuple[list[Feature], list[Json]]:
    """The features that can be learnt from, and why each other column is left out."""
    count, *summaries = aggregate(rows, F.count("*"), *(summarise(one, options) for one in candidates))
    categorical = [one.field for one in candidates if not one.is_numeric]
    counts = iter(count_values(rows, categorical, options["maxLevels"] + MOST_RARE_KEPT))
    features, left_out = [], {}
    for candidate, summary in zip(candidates, summaries, strict=True):
        own = {} if candidate.is_numeric else next(counts)
        outcome: Feature | str = "EMPTY_COLUMN"
        if summary.present > 0 and candidate.is_numeric:
            outcome = fit_numeric(candidate, summary.asDict(), count, options)
        elif summary.present > 0:
            outcome = fit_categorical(candidate, own, count - summary.present, count, options)
        if isinstance(outcome, str):
            left_out[candidate.field.name] = outcome
        else:
            features.append(outcome)
    if not features:
        raise Refusal(
            "NOT_ENOUGH_DATA",
            f"No column is left to learn from: each of {quote_list(left_out)} is empty, constant or "
            "mostly rare values in the training rows. Add rows, or name other features.",
        )
    # A time of which only some parts are constant is still in use.
    used = sources_of(features)
    return features, [{"column": name, "code": code} for name, code in left_out.items() if name not in used]


def drop_gaps(job: Job, rows: DataFrame, candidates: list[Candidate], drops: list[Json]) -> DataFrame:
    """For `impute: drop`. A column that will be left out anyway must not take rows with it."""
    if job.task["options"]["impute"] != "drop":
        return rows
    features, _ = fit_features(rows, candidates, {**job.task["options"], "scale": "none"})
    return drop_incomplete(rows, [feature.candidate.field for feature in features], drops)


def sources_of(features: Sequence[Feature]) -> list[str]:
    return list(dict.fromkeys(feature.candidate.field.name for feature in features))


def encode(rows: DataFrame, features: Sequence[Feature], *kept: str | Column) -> DataFrame:
    """Each feature as `f0`, `f1`, …: a scaled number, or a category's code."""
    return rows.select(*kept, *(one.encoded.alias(f"f{index}") for index, one in enumerate(features)))


def nominal(values: int) -> Json:
    return {"ml_attr": {"type": "nominal", "num_vals": values}}


def assemble(encoded: DataFrame, features: Sequence[Feature], categories: str) -> DataFrame:
    """Adds the vector `features`, where a category is its code, or a 0/1 slot for each code."""
    coded = {f"f{index}": one.codes for index, one in enumerate(features) if one.codes > 0}
    rows = encoded.select(
        *(
            F.col(name).alias(name, metadata=nominal(coded[name])) if name in coded else F.col(name)
            for name in encoded.columns
        )
    )
    slots = [f"f{index}" for index in range(len(features))]
    if coded and categories == "indicators":
        outputs = [f"{name}_slots" for name in coded]
        encoder = OneHotEncoder(inputCols=list(coded), outputCols=outputs, dropLast=False)
        rows = encoder.fit(rows).transform(rows)
        slots = [f"{name}_slots" if name in coded else name for name in slots]
    assembled = VectorAssembler(inputCols=slots, outputCol="features").transform(rows)
    return assembled.select(*encoded.columns, "features")


def describe_features(features: Sequence[Feature]) -> Json:
    return {
        "features": [feature.fitted for feature in features],
        "slotMeans": [mean for feature in features for mean in feature.means],
    }
