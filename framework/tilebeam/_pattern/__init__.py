"""The reference evaluator: double precision, and the source of every figure that a user sees."""
