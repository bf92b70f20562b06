"""The coordinates in which the search runs, chosen so that the likelihood is close to quadratic.

Coefficients are those of orthonormal columns, and describe the average mother: they do not grow with the
variance of her effect. A binary equation's effect has the standard deviation tan(steepest sin t) errors,
which reaches a cap smoothly, as t passes a right angle.
"""

from collections.abc import Mapping
from copy import copy
from typing import Self

import numpy as np

from interbirth.models.dynamic_panel.equations import Link
from interbirth.models.dynamic_panel.estimation.effects import Structure
from interbirth.models.dynamic_panel.estimation.jets import Jet
from interbirth.models.matrix import Design
from interbirth.models.newton import Derivatives

# The largest standard deviation of an effect, in errors. Small surveys can favour an infinite one.
CAPS = {"first_mortality": 2.0, "mortality": 2.0, "progression": 10.0}
# The search starts away from the likelihood's symmetries, such as a variance of 0.
_START = {
    "first_mortality_sd": 0.25,
    "mortality_sd": 0.2,
    "angle": 1.7,
    "interval_1": -0.05,
    "interval_2": 0.02,
    "interval_3": 0.12,
}
# Standard deviations of about 0.5 and 3. The likelihood can have a peak near each.
_PROGRESSION_STARTS = (0.35, 1.0)


class Coordinates:
    def __init__(self, designs: Mapping[str, Design], link: Link, heterogeneity: bool) -> None:
        # By equation: from coefficients of orthonormal columns to those of the design.
        self.bases = {
            name: np.linalg.inv(np.linalg.qr(each.matrix, mode="r")) for name, each in designs.items()
        }
        edges = np.cumsum([0, *(len(basis) for basis in self.bases.values())])
        self.places = {name: slice(edges[at], edges[at + 1]) for at, name in enumerate(self.bases)}
        self.error_sds = dict.fromkeys(CAPS, link.error_sd) | {"progression": 1.0}
        self.fixed = dict.fromkeys(Structure._fields[:-1], 0.0)
        if heterogeneity:
            without_z1 = {"angle": np.pi / 2, "progression_sd": 0.0, "interval_1": 0.0}
            self.fixed = {} if "progression" in designs else without_z1
        self.free = [name for name in Structure._fields if name not in self.fixed]
        self._capped = list(CAPS)

    def starts(self, coefficients: Mapping[str, np.ndarray], error_sd: float) -> list[np.ndarray]:
        """Return points with these coefficients for the average mother."""
        turns = _PROGRESSION_STARTS if "progression_sd" in self.free else [0.0]
        structures = [_START | {"progression_sd": turn, "error_sd": np.log(error_sd)} for turn in turns]
        parts = [np.linalg.solve(basis, coefficients[name]) for name, basis in self.bases.items()]
        return [np.concatenate([*parts, [each[name] for name in self.free]]) for each in structures]

    def structure(self, point: np.ndarray) -> Structure:
        """Return the structure, with its derivatives in the free coordinates that end the point."""
        free = dict(zip(self.free, Jet.variables(point[-len(self.free) :]), strict=True))
        values = {name: free["error_sd"] * 0.0 + value for name, value in self.fixed.items()} | free
        for name, cap in CAPS.items():
            turn = values[f"{name}_sd"]
            if name in self._capped:
                turn = np.arctan(cap) * turn.sin()
            values[f"{name}_sd"] = self.error_sds[name] * turn.sin() / turn.cos()
        return Structure(**values | {"error_sd": values["error_sd"].exp()})

    def natural(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the likelihood's parameter vector, and its Jacobian."""
        structure, free = self.structure(point), slice(-len(self.free), None)
        values, jacobians = [], []
        for name, scale in self.scales(structure).items():
            average = self.bases[name] @ point[self.places[name]]
            jacobian = np.zeros((len(average), len(point)))
            jacobian[:, self.places[name]] = scale.value * self.bases[name]
            jacobian[:, free] = np.outer(average, scale.gradient)
            values.append(scale.value * average)
            jacobians.append(jacobian)
        values.append(np.array([each.value for each in structure]))
        jacobians.append(np.array([self.widen(each.gradient) for each in structure]))
        return np.concatenate(values), np.vstack(jacobians)

    def carry(self, point: np.ndarray, derivatives: Derivatives) -> Derivatives:
        """Turn derivatives in the likelihood's parameters into derivatives in these coordinates."""
        loglik, gradient, hessian = derivatives
        structure, free = self.structure(point), slice(-len(self.free), None)
        jacobian = self.natural(point)[1]
        hessian = jacobian.T @ hessian @ jacobian
        for name, scale in self.scales(structure).items():
            place = self.places[name]
            pull = gradient[place] @ self.bases[name]
            hessian[place, free] += np.outer(pull, scale.gradient)
            hessian[free, place] += np.outer(scale.gradient, pull)
            hessian[free, free] += pull @ point[place] * scale.hessian
        for slope, each in zip(gradient[-len(structure) :], structure, strict=True):
            hessian[free, free] += slope * each.hessian
        return loglik, gradient @ jacobian, hessian

    def widen(self, gradient: np.ndarray) -> np.ndarray:
        """Extend a gradient in the structure's free coordinates to the whole point."""
        return np.concatenate([np.zeros(sum(len(basis) for basis in self.bases.values())), gradient])

    def at_cap(self, point: np.ndarray) -> list[str]:
        """Return the equations whose effect is as large as it may be."""
        structure = self.structure(point)
        return [
            name
            for name, cap in CAPS.items()
            if abs(getattr(structure, f"{name}_sd").value) > 0.999 * cap * self.error_sds[name]
        ]

    def without_progression_cap(self, point: np.ndarray) -> tuple[Self, np.ndarray, int]:
        """Return coordinates in which that effect is tan t errors, the same point in them, and t's place."""
        freed, moved = copy(self), point.copy()
        freed._capped = [name for name in CAPS if name != "progression"]
        place = len(point) - len(self.free) + self.free.index("progression_sd")
        moved[place] = np.arctan(self.structure(point).progression_sd.value)
        return freed, moved, place

    def averaged(self, point: np.ndarray, equation: str) -> tuple[np.ndarray, np.ndarray]:
        """Return an equation's coefficients for the average mother, and their Jacobian."""
        jacobian = self.bases[equation] @ np.eye(len(point))[self.places[equation]]
        return jacobian @ point, jacobian

    def scales(self, structure: Structure) -> dict[str, Jet]:
        """Return the ratio of each equation's coefficients for one mother to those for the average mother."""
        scales = dict.fromkeys(self.bases, structure.angle * 0.0 + 1.0)
        for name in scales.keys() & CAPS.keys():
            relative = getattr(structure, f"{name}_sd") * (1 / self.error_sds[name])
            scales[name] = (1.0 + relative * relative).sqrt()
        return scales
