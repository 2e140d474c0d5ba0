"""From a tiling to its verdict: the excitation, the reference evaluator, the figures and the requirements.

The reference evaluator is in double precision, takes one set of weights or a batch, and gives every figure that a user
sees.
"""
