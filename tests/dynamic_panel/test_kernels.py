"""Steps of the simulation and the figures that no result shows alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gaussian_kde

from dynamic_panel.truth import simulated
from interbirth.models.dynamic_panel.description import kernel_density
from interbirth.models.dynamic_panel.forward.families import REBUILT, Families
from interbirth.models.dynamic_panel.forward.predictor import Predictor
from interbirth.models.dynamic_panel.measures import median_interval
from interbirth.models.matrix import build_design
from interbirth.simulation.example import example_intervals


def test_history_columns_are_rebuilt_as_the_interval_table_builds_them():
    table = example_intervals(1500).query("order > 0")
    table = table[table.groupby("mother")["children"].transform("max") == 1].reset_index(drop=True)
    at = np.flatnonzero(table["order"] == 1)
    families = Families.expecting_first(
        table["age"].to_numpy()[at], table["months_to_interview"].to_numpy()[at]
    )
    while len(at):
        real = table.iloc[at]
        families = families.after_birth(real["index_male"].to_numpy() == 1)
        families = families.after_infancy(real["index_infant_death"].to_numpy() == 1)
        for name in REBUILT:
            assert list(families.column(name)) == pytest.approx(list(real[name]), nan_ok=True), name
        going_on = np.flatnonzero(real["event"])
        families, at = (
            families.after_interval(going_on, real["duration"].to_numpy()[going_on]),
            at[going_on] + 1,
        )


def test_levels_and_splines_take_the_nearest_value_in_the_data():
    rows = simulated(300).query("order <= 4 and age < 35")
    design = build_design("C(order) + bs(age, df=4) + surviving_sons:rural + rural", rows)
    first = rows[rows["order"] == 1]
    families = Families.expecting_first(np.array([44.0]), np.array([10.0]))
    families = replace(families, order=np.array([9]), surviving_sons=np.array([8]))
    coefficients = np.random.default_rng(0).normal(size=(1, len(design.names)))
    mother = np.flatnonzero(first["rural"])[:1]
    nearest = pd.DataFrame({"order": [4], "age": rows["age"].max(), "surviving_sons": 8, "rural": 1})
    predicted = Predictor(design, rows, first)(families, mother, np.array([0]), coefficients)
    assert predicted == pytest.approx(design.encode(nearest) @ coefficients[0])


def test_the_median_is_interpolated_within_the_month():
    assert median_interval([10, 11, 11, 11, 11, 30, 30, 900]) == 11.25
    assert median_interval([10, 11, 12]) == 11


def test_the_density_of_intervals_is_scipys():
    values, weight = np.random.default_rng(1).gamma(2, size=(2, 200))
    grid = np.linspace(0, 8, 30)
    assert kernel_density(values, weight, grid) == pytest.approx(gaussian_kde(values, weights=weight)(grid))
