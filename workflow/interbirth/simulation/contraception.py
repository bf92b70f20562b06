"""Each woman's contraceptive use in the years before the interview, and the DHS calendar that records it."""

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import GESTATION
from interbirth.simulation.specification import Contraception

LEVELS = ("none", "modern", "traditional")
# The pill and periodic abstinence stand for their kinds.
_LETTERS = np.array(list("018"), "S1")
_WIDTH = 80


class Calendar:
    """Nobody uses a method before the calendar starts, in January five years before the fieldwork."""

    def __init__(self, women: pd.DataFrame, plan: Contraception, rng: np.random.Generator) -> None:
        self._interview = women["interview_date"].to_numpy()
        january = (self._interview.min(initial=10**6) - 1) // 12 * 12 - 59
        self.start = max(january, self._interview.max(initial=0) - _WIDTH + 1)
        shares = [max(1 - plan.modern - plan.traditional, 0), plan.modern, plan.traditional]
        # By woman and month, the oldest first.
        self._use = np.zeros((len(women), _WIDTH), np.int8)
        for month in range(_WIDTH):
            chooses = rng.random(len(women)) < (1 / plan.months if month else 1)
            self._use[:, month] = np.where(
                chooses, rng.choice(3, len(women), p=shares), self._use[:, month - 1]
            )
        self._pregnancies = np.zeros((len(women), _WIDTH), "S1")

    def use_before(self, mother: np.ndarray, month: np.ndarray) -> np.ndarray:
        """Return the use, as a position in LEVELS, that bears on a birth in this month."""
        place = np.minimum(month - GESTATION - self.start, _WIDTH - 1).astype(int)
        return np.where(place < 0, 0, self._use[mother, place.clip(0)])

    def record_births(self, mother: np.ndarray, month: np.ndarray) -> None:
        """The months of a pregnancy keep the use before it, as a reader of the calendar must take them."""
        use = self.use_before(mother, month)
        for earlier in range(GESTATION):
            place = (month - earlier - self.start).astype(int)
            cells = mother[place >= 0], place[place >= 0]
            self._use[cells] = use[place >= 0]
            is_birth = (earlier == 0) | (self._pregnancies[cells] == b"B")
            self._pregnancies[cells] = np.where(is_birth, b"B", b"P")

    def texts(self) -> np.ndarray:
        """Return each woman's letters, the newest first, with blanks for the months after her interview."""
        letters = np.where(self._pregnancies == b"", _LETTERS[self._use], self._pregnancies)
        letters[self.start + np.arange(_WIDTH) > self._interview[:, None]] = b" "
        return np.ascontiguousarray(letters[:, ::-1]).view(f"S{_WIDTH}")[:, 0].astype(str)
