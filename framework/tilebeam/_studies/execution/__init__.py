"""Carrying out runs: here, in worker processes or on a cluster; within a time limit; and resumably."""
