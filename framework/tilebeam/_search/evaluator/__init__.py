"""The search evaluator: incremental, compiled, single precision and coarse."""
