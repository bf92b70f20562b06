import numpy as np
import pandas as pd
import pytest

from interbirth.intervals.timelines.steps import Steps, steps_column


@pytest.mark.parametrize("labels", [None, ["b; = %3B", "a:1", "1.5"]])
@pytest.mark.parametrize("seed", range(5))
def test_steps_agree_with_a_plain_grid_of_months(seed, labels):
    random = np.random.default_rng(seed)
    # Group 3 has no step, and the last row no group. Months run from -5.
    grid = np.vstack([random.choice([0, 1, 2, np.nan], (3, 20)), np.full((2, 20), np.nan)])
    group, month = np.divmod(np.arange(60), 20)
    flat = grid[:3].ravel()
    values = pd.Categorical.from_codes(np.nan_to_num(flat, nan=-1).astype(int), labels) if labels else flat
    rows = np.array([2, 0, 3, 0, 1, -1])
    steps = Steps.of(pd.Series(steps_column(rows, group, month - 5, values)))
    assert steps.levels == labels
    for at in range(20):
        found = steps.at(np.full(6, at - 5.0))
        expected = np.nan_to_num(grid[rows, at], nan=-1) if labels else grid[rows, at]
        np.testing.assert_array_equal(found.codes if labels else found, expected)
    differs = np.diff(np.nan_to_num(grid[rows, 2:15], nan=-1)) != 0
    row, months = steps.changes(np.full(6, -3), np.full(6, 9))
    np.testing.assert_array_equal([row, months + 2], np.nonzero(differs))
