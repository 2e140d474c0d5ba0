"""Looking for good tilings: the problem, what an optimizer works with, and the quick evaluator behind it."""
