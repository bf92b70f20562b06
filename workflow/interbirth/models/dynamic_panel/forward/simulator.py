"""Running families forward, one birth order at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.dynamic_panel.equations import Link, Parameters, months_at_risk
from interbirth.models.dynamic_panel.forward.families import REBUILT, Families
from interbirth.models.dynamic_panel.forward.predictor import Predictor
from interbirth.models.dynamic_panel.forward.scenarios import BENCHMARK, Scenario
from interbirth.models.matrix import Design

# A negative square of birth order can shorten intervals without end, so every history stops here.
MOST_BIRTHS = 20
# The usual share of boys among births, for when the data do not give it.
SHARE_MALE = 0.512


class Luck:
    """The random numbers of some histories. Every scenario and every draw of the parameters reuses them."""

    def __init__(self, mother: np.ndarray, seed: Sequence[int]) -> None:
        # For each history, its row of the first births.
        self.mother = mother
        self._generator = np.random.default_rng(seed)
        self.factors = self._generator.standard_normal((3, len(mother)))
        self._by_order: list[np.ndarray] = []

    def at(self, order: int) -> np.ndarray:
        """Return uniform numbers for sex and death, and normal errors for the interval and progression."""
        while len(self._by_order) < order:
            shape = (2, len(self.mother))
            uniform = self._generator.random(shape, np.float32)
            self._by_order.append(np.vstack([uniform, self._generator.standard_normal(shape, np.float32)]))
        return self._by_order[order - 1]


@dataclass(frozen=True)
class Births:
    """The births of one order. Each array has an entry per birth."""

    draw: np.ndarray
    history: np.ndarray
    families: Families
    # The child's probability of infant death, given all that went before.
    risk: np.ndarray


class Simulator:
    """A model's equations, applied to mothers of whom only the first birth is known."""

    def __init__(
        self,
        designs: Mapping[str, Design],
        fitted_rows: Mapping[str, pd.DataFrame],
        first_births: pd.DataFrame,
        link: Link,
        share_male: float,
        weight: np.ndarray | None = None,
    ) -> None:
        # What each mother's histories count for in the outcomes.
        self.weight = np.ones(len(first_births)) if weight is None else weight
        self.designs, self.first_births, self.link, self.share_male = designs, first_births, link, share_male
        self._predictors = {
            name: Predictor(design, fitted_rows[name], first_births) for name, design in designs.items()
        }

    def mothers(self, repeats: int) -> np.ndarray:
        """Return each history's row of the first births, when every mother is simulated `repeats` times."""
        return np.tile(np.arange(len(self.first_births)), repeats)

    def births(self, draws: Sequence[Parameters], luck: Luck, scenario: Scenario) -> Iterator[Births]:
        """Run every history under every draw of the parameters."""
        draw, history = np.divmod(np.arange(len(draws) * len(luck.mother)), len(luck.mother))
        effects = {
            name: np.array([each.effects[name] for each in draws]) @ luck.factors for name in self.designs
        }
        interval_sd = np.array([each.interval_sd for each in draws])
        start = self.first_births[["age", "months_to_interview"]].to_numpy(float)[luck.mother[history]]
        families = Families.expecting_first(start[:, 0], start[:, 1])

        def index(equation: str) -> np.ndarray:
            seen = scenario.view(families) if equation in scenario.equations else families
            coefficients = np.array([each.coefficients[equation] for each in draws])
            coefficients = coefficients[:, scenario.borrowed.get(equation, slice(None))]
            values = self._predictors[equation](seen, luck.mother[history], draw, coefficients)
            if not np.isfinite(values).all():
                raise FitFailure(f"The {equation} formula has no finite value for some simulated families.")
            return values + effects[equation][draw, history]

        for order in range(1, MOST_BIRTHS + 1):
            sex, death, interval_error, progression_error = luck.at(order).take(history, axis=1)
            families = families.after_birth(sex < self.share_male)
            risk = self.link.probability(index("first_mortality" if order == 1 else "mortality"))
            families = families.after_infancy(death < risk)
            yield Births(draw, history, families, risk)

            with np.errstate(over="ignore"):
                months = np.exp(index("interval") + interval_sd[draw] * interval_error)
            goes_on = np.maximum(months, 1) <= months_at_risk(families.age, families.months_to_interview)
            if "progression" in self.designs:
                goes_on &= index("progression") + progression_error > 0
            kept = np.flatnonzero(goes_on)
            if not len(kept):
                return
            # Birth histories are dated to the month.
            families = families.after_interval(kept, np.maximum(np.rint(months[kept]), 1))
            draw, history = draw[kept], history[kept]

    def histories(self, parameters: Parameters, repeats: int, seed: int) -> pd.DataFrame:
        """Return an interval table of simulated births."""
        luck = Luck(self.mothers(repeats), [seed])
        table = pd.concat(
            pd.DataFrame({"mother": step.history, **{name: step.families.column(name) for name in REBUILT}})
            for step in self.births([parameters], luck, BENCHMARK)
        ).sort_values(["mother", "order"], ignore_index=True)
        closed = table["mother"] == table["mother"].shift(-1)
        return table.assign(
            children=1,
            duration=table["preceding_interval"].shift(-1).where(closed, table["months_to_interview"]),
            event=closed.astype(int),
        )
