"""Training on Spark: the same spec, pipeline and figures as on the local engine."""
