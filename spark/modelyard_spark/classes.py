"""A classifier's labels, and the rule that turns its probabilities into one."""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .job import Job, Json
from .refusal import Refusal, quote, quote_list
from .values import Field, Value, constant_array, count_values, sort_key

MAX_CLASSES = 1000


@dataclass(frozen=True)
class Rule:
    """As the server's artifact has it."""

    labels: list[str]
    positive: int | None
    values: list[float] | None
    threshold: float = 0.5
    rates: list[float] | None = None
    corrections: list[float] | None = None
    smoothing: float = 0.0

    def correct(self, chances: Column) -> Column:
        """Undoes `balance`."""
        if self.corrections is None:
            return chances
        even = self.smoothing / len(self.labels)
        scaled = F.zip_with(
            chances,
            constant_array(self.corrections, "double"),
            lambda chance, correction: (chance * (1 - self.smoothing) + even) * correction,
        )
        total = F.aggregate(scaled, F.lit(0.0), lambda so_far, part: so_far + part)
        return F.zip_with(scaled, F.array_repeat(total, len(self.labels)), lambda part, whole: part / whole)

    def decide(self, chances: Column) -> Column:
        if self.positive is not None:
            is_positive = chances[self.positive] >= self.threshold
            return F.when(is_positive, self.positive).otherwise(1 - self.positive)
        if self.rates is not None:
            chances = F.zip_with(chances, constant_array(self.rates, "double"), lambda own, rate: own / rate)
        return F.array_position(chances, F.array_max(chances)).cast("int") - 1

    def describe(self) -> Json:
        decision = {"positive": self.positive, "threshold": self.threshold}
        return {
            "labels": self.labels,
            "values": self.values,
            "rates": self.rates,
            "corrections": self.corrections,
            "smoothing": self.smoothing or None,
            "decision": None if self.positive is None else decision,
        }


def class_field(job: Job, target: Field) -> Field:
    """The target, or the index of its bucket. A cut belongs to the class above it."""
    if "buckets" not in job.task:
        return target
    cuts = constant_array(job.task["buckets"]["splits"], "double")
    index = F.size(F.filter(cuts, lambda cut: cut <= target.column))
    return Field(target.name, "number", index.cast("double"))


def count_classes(rows: DataFrame, target: Field) -> dict[Value, int]:
    (counts,) = count_values(rows, [target], MAX_CLASSES + 1)
    return {value: counts[value] for value in sorted(counts, key=sort_key)}


def check_classes(target: Field, counts: dict[Value, int]) -> None:
    name = quote(target.name)
    if len(counts) > min(MAX_CLASSES, max(10, sum(counts.values()) / 2)):
        raise Refusal(
            "INVALID_SPEC",
            f"The target {name} has too many different values to be classes. Use a regression "
            "algorithm, or cut it with buckets.",
        )
    lone = [target.label(value) for value, count in counts.items() if count == 1]
    if lone:
        raise Refusal(
            "NOT_ENOUGH_DATA",
            f"In the target {name}, there is only one row of {quote_list(lone)}. Every class needs at "
            "least 2: add rows, merge classes with derive, or remove the row.",
        )


def choose_positive(job: Job, name: str, labels: list[str], counts: list[int]) -> int | None:
    task = job.task
    if len(labels) > 2:
        unusable: list[str] = [field for field in ("positive", "threshold") if field in task]
        unusable += [f"On Spark, {task['algorithm']}"] if task["isBinary"] else []
        if unusable:
            message = f"{unusable[0]} is for two classes, and {quote(name)} has {len(labels)}."
            raise Refusal("INVALID_SPEC", message)
        return None
    if "positive" not in task:
        live = task.get("livePositive", "")
        alike = [label for label in labels if label.lower() == live.lower()]
        if live in labels or len(alike) == 1:
            return labels.index(live if live in labels else alike[0])
        return 0 if counts[0] < counts[1] else 1
    if task["positive"] not in labels:
        raise Refusal(
            "INVALID_SPEC",
            f"positive is {quote(task['positive'])}, but the classes of {quote(name)} are "
            f"{quote_list(labels)}.",
        )
    return labels.index(task["positive"])


def settle_rule(job: Job, target: Field, counts: dict[Value, int]) -> Rule:
    """The classes are those of the training rows."""
    labels = [target.label(value) for value in counts]
    if len(labels) < 2:
        raise Refusal(
            "NOT_ENOUGH_DATA",
            f"The training rows have only the class {quote_list(labels)} of {quote(target.name)}. "
            "Training needs at least two.",
        )
    values = job.task.get("buckets", {}).get("values")
    return Rule(
        labels,
        choose_positive(job, target.name, labels, list(counts.values())),
        values and [values[int(label)] for label in labels],
    )
