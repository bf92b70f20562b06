"""The log-likelihood of log intervals, with its exact gradient and Hessian. Each mother counts her weight.

The parameter vector holds each equation's coefficients, then the fields of `Structure`.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from interbirth.models.dynamic_panel.equations import MORTALITY_EQUATIONS, Link
from interbirth.models.dynamic_panel.estimation.blocks import Block
from interbirth.models.dynamic_panel.estimation.effects import Structure, given_closed_intervals
from interbirth.models.dynamic_panel.estimation.integrand import SLOPES, Integrand, index_groups
from interbirth.models.dynamic_panel.estimation.jets import Jet
from interbirth.models.dynamic_panel.estimation.quadrature import Rule
from interbirth.models.newton import Derivatives

STRUCTURE = slice(-len(Structure._fields), None)
# Births times nodes in one pass. This keeps the working arrays in the processor's cache.
_CELLS_AT_A_TIME = 40_000

Result = TypeVar("Result")


class Likelihood:
    def __init__(self, blocks: list[Block], link: Link, threads: int = 1) -> None:
        self.blocks, self.link, self.threads = blocks, link, threads
        # Where each equation's coefficients lie in the parameter vector.
        self.places, start = {}, 0
        for name, design in blocks[0].designs.items():
            self.places[name] = slice(start, start + design.shape[2])
            start += design.shape[2]

    def by_mother(self, parameters: np.ndarray, rule: Rule) -> np.ndarray:
        """Return each mother's log-likelihood, in the order of the blocks."""
        return np.concatenate(
            self._each_block(
                lambda block: _BlockTerms(block, parameters, self, Jet.constants).by_mother(rule)
            )
        )

    def scores(self, parameters: np.ndarray, rule: Rule) -> tuple[np.ndarray, np.ndarray]:
        """Return each mother's share of the gradient, and her position in the interval table."""
        scores = self._each_block(
            lambda block: _BlockTerms(block, parameters, self, Jet.variables).scores(rule)
        )
        return np.vstack(scores), np.concatenate([block.position for block in self.blocks])

    def derivatives(self, parameters: np.ndarray, rule: Rule) -> Derivatives:
        parts = self._each_block(
            lambda block: _BlockTerms(block, parameters, self, Jet.variables).derivatives(rule)
        )
        # Blocks are fixed and added in order, so the result is the same for any number of threads.
        loglik, gradient, hessian = (np.sum(each, axis=0) for each in zip(*parts, strict=True))
        return float(loglik), gradient, hessian

    def _each_block(self, work: Callable[[Block], Result]) -> list[Result]:
        # A wild trial step overflows, and the search then rejects it.
        with ThreadPoolExecutor(self.threads, initializer=np.seterr, initargs=("ignore",)) as pool:
            return list(pool.map(work, self.blocks))


class _BlockTerms:
    """One block at one value of the parameters."""

    def __init__(
        self, block: Block, parameters: np.ndarray, model: Likelihood, as_jets: Callable[[list], list[Jet]]
    ) -> None:
        self.block, self.places, self.link, self.size = block, model.places, model.link, len(parameters)
        self.mothers, self.births = block.sign.shape
        predicted = {name: design @ parameters[self.places[name]] for name, design in block.designs.items()}
        has_time_left = np.isfinite(block.log_months[:, -1])
        residuals = np.nan_to_num(block.log_months, neginf=0) - predicted["interval"]
        self.closed = residuals[:, :-1]
        total, squares, last, *structure = as_jets(
            [self.closed.sum(axis=1), (self.closed**2).sum(axis=1), residuals[:, -1], *parameters[STRUCTURE]]
        )
        self.given = given_closed_intervals(Structure(*structure), self.births - 1, total, squares, last)

        # An infinite intercept makes a term certain, which takes it out of the likelihood.
        deaths = np.where(
            block.past_infancy, predicted["first_mortality"] + predicted["mortality"], block.sign * np.inf
        )
        goes_on = predicted["progression"] + (0 if block.designs["progression"].size else np.inf)
        self.intercepts = np.column_stack([deaths, goes_on, np.where(has_time_left, 0, -np.inf)])
        for (indices, _), mean in zip(index_groups(self.births), self.given.means, strict=True):
            self.intercepts[:, indices] += mean.value[:, None]

    def by_mother(self, rule: Rule) -> np.ndarray:
        log_integral = np.concatenate([each.log_integral for each in self._integrands(rule)])
        return self.block.weight * (self.given.log_density.value + log_integral)

    def scores(self, rule: Rule) -> np.ndarray:
        by_index = np.concatenate([each.derivatives()[0] for each in self._integrands(rule)])
        inputs = self._input_jacobian()
        scores = by_index[:, None] @ self._index_jacobian(inputs)
        scores += self.given.log_density.gradient[:, None] @ inputs
        return self.block.weight[:, None] * scores[:, 0]

    def derivatives(self, rule: Rule) -> Derivatives:
        """Carry the integral's derivatives back to the parameters by the chain rule."""
        pieces = [(each.log_integral, *each.derivatives()) for each in self._integrands(rule)]
        log_integral, scores, curvatures = (np.concatenate(each) for each in zip(*pieces, strict=True))
        weight = self.block.weight
        scores *= weight[:, None]
        curvatures *= weight[:, None, None]
        inputs = self._input_jacobian()
        jacobian = self._index_jacobian(inputs)
        flat = jacobian.reshape(-1, self.size)
        gradient = scores.ravel() @ flat
        hessian = flat.T @ (curvatures @ jacobian).reshape(flat.shape)

        # The intercepts and slopes are themselves curved, as is the density of the closed intervals.
        density = self.given.log_density
        pulls = [
            *(scores[:, indices].sum(axis=1) for indices, _ in index_groups(self.births)),
            *scores.T[-SLOPES:],
        ]
        pairs = list(zip(pulls, [*self.given.means, *self.given.slopes], strict=True))
        curved = sum(pull[:, None, None] * jet.hessian for pull, jet in [(weight, density), *pairs])
        flat = inputs.reshape(-1, self.size)
        gradient += (weight[:, None] * density.gradient).ravel() @ flat
        hessian += flat.T @ (curved @ inputs).reshape(flat.shape)
        # So is the sum of squares, which only that density holds.
        interval, closed = self.places["interval"], self.block.designs["interval"][:, :-1]
        hessian[interval, interval] += (
            2
            * density.gradient[0, 1]
            * np.tensordot(weight[:, None, None] * closed, closed, ([0, 1], [0, 1]))
        )
        return float(weight @ (density.value + log_integral)), gradient, hessian

    def _integrands(self, rule: Rule) -> Iterator[Integrand]:
        slopes = np.array([slope.value for slope in self.given.slopes])
        step = max(_CELLS_AT_A_TIME // ((self.births + 1) * rule.shape[0] * rule.shape[1]), 1)
        for start in range(0, self.mothers, step):
            some = slice(start, start + step)
            yield Integrand(self.intercepts[some], self.block.sign[some], slopes, self.link, rule)

    def _input_jacobian(self) -> np.ndarray:
        """Return the derivatives of the jets' variables: the three made of residuals, then the structure."""
        design, place = self.block.designs["interval"], self.places["interval"]
        inputs = np.zeros((self.mothers, 3 + len(Structure._fields), self.size))
        inputs[:, 0, place] = -design[:, :-1].sum(axis=1)
        inputs[:, 1, place] = -2 * np.einsum("mb,mbc->mc", self.closed, design[:, :-1])
        inputs[:, 2, place] = -design[:, -1]
        inputs[:, STRUCTURE, STRUCTURE] = np.eye(len(Structure._fields))
        return inputs

    def _index_jacobian(self, inputs: np.ndarray) -> np.ndarray:
        """Return the derivatives of each mother's intercepts and slopes."""
        n = self.births
        jacobian = np.zeros((self.mothers, 2 * n + 1 + SLOPES, self.size))
        for (indices, _), mean in zip(index_groups(n), self.given.means, strict=True):
            jacobian[:, indices] = mean.gradient[:, None] @ inputs
        for name in MORTALITY_EQUATIONS:
            jacobian[:, :n, self.places[name]] = self.block.designs[name]
        jacobian[:, n : 2 * n, self.places["progression"]] = self.block.designs["progression"]
        jacobian[:, -SLOPES:, STRUCTURE] = [slope.gradient[STRUCTURE] for slope in self.given.slopes]
        return jacobian
