"""The operators of the genetic algorithm, on any `Encoding`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tilebeam.plugin import Encoding, Genes

# The fittest individual's slot on the wheel is about e³, or 20, times as wide as the least fit's.
_PRESSURE = 3.0


@dataclass(frozen=True, order=True)
class Individual:
    """A string, and its cost: a key that sorts the fitter first."""

    cost: tuple[float, ...]
    genes: Genes


def roulette_wheel(population: Sequence[Individual], count: int, rng: np.random.Generator) -> list[Genes]:
    """Draw parents from a population that is sorted best first. An individual's slot narrows with its rank."""
    slots = np.exp(-_PRESSURE * np.arange(len(population)) / len(population))
    return [population[index].genes for index in rng.choice(len(population), count, p=slots / slots.sum())]


def single_point_crossover(
    encoding: Encoding, head: Genes, tail: Genes, probability: float, rng: np.random.Generator
) -> Genes:
    """With this probability, a child cut from both parents at a random point; or else a copy of `head`."""
    if len(head) < 2 or head == tail or rng.random() >= probability:
        return head
    return encoding.cross(head, tail, 1 + int((len(head) - 1) * rng.random()))


def mutation(encoding: Encoding, genes: Genes, probability: float, rng: np.random.Generator) -> Genes:
    """Mutate each gene with this probability."""
    for _ in range(rng.binomial(len(genes), probability)):
        genes = point_mutation(encoding, genes, rng)
    return genes


def point_mutation(encoding: Encoding, genes: Genes, rng: np.random.Generator) -> Genes:
    """Mutate one gene."""
    return encoding.mutate(genes, int(len(genes) * rng.random()), rng) if genes else genes


def elitism(parents: Sequence[Individual], children: Sequence[Individual], size: int) -> list[Individual]:
    """The next population, best first: the children and the fittest parent. More parents fill any gap."""
    return sorted([*parents[: max(size - len(children), 1)], *children])[:size]
