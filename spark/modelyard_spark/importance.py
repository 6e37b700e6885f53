"""Each column's share of the rise in squared error when its values are shuffled among the rows."""

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from .features import encode, sources_of
from .job import Job, Json
from .learner import Learned


def permutation_importance(job: Job, learned: Learned, rows: DataFrame) -> list[Json]:
    columns = sources_of(learned.features)
    # Each column is scored on every sampled row, so a wide table gets fewer of them.
    sample = job.sample(rows, max(300, min(4000, 40_000 // len(columns))))
    encoded = encode(sample, learned.features, "key", "label")
    own, donors = (
        encoded.withColumn("place", F.row_number().over(Window.orderBy(job.draw(side)))).alias(side)
        for side in ("own", "donor")
    )
    # Group -1 measures the model as it is.
    groups = F.explode(F.sequence(F.lit(-1), F.lit(len(columns) - 1))).alias("group")
    shuffled = (
        own.join(donors, "place")
        .select("*", groups)
        .select(
            "group",
            F.col("own.label").alias("actual"),
            *(
                F.when(
                    F.col("group") == columns.index(feature.candidate.field.name), F.col(f"donor.f{index}")
                )
                .otherwise(F.col(f"own.f{index}"))
                .alias(f"f{index}")
                for index, feature in enumerate(learned.features)
            ),
        )
    )
    outputs = learned.score_encoded(shuffled).select(
        "group", "actual", F.posexplode("scores").alias("output", "score")
    )
    wanted = (F.col("output") == F.col("actual")).cast("double") if learned.rule else F.col("actual")
    errors = outputs.groupBy("group").agg(F.sum((F.col("score") - wanted) ** 2)).collect()
    intact, *others = (error for _, error in sorted(errors))
    rises = [max(0.0, error - intact) for error in others]
    ranked = sorted(zip(columns, rises, strict=True), key=lambda pair: -pair[1])
    return [{"column": column, "importance": rise / (sum(rises) or 1)} for column, rise in ranked]
