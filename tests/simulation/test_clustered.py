import numpy as np
import pytest

from interbirth.simulation.clustered import Population, in_communities
from interbirth.simulation.parametric import Truth, simulate_intervals

TABLE = simulate_intervals(Truth(), 4000, seed=0)


def births_by_mother(table):
    return table.groupby("mother").agg(births=("event", "sum"), community=("community", "first"))


def test_neighbours_are_alike_and_no_history_changes():
    alike, unrelated = (
        in_communities(TABLE, 10, likeness, np.random.default_rng(1)) for likeness in (0.8, 0)
    )
    assert alike.drop(columns="community").equals(TABLE.drop(columns="community"))
    spreads = [
        births_by_mother(each).groupby("community")["births"].mean().var() for each in (alike, unrelated)
    ]
    assert spreads[1] == pytest.approx(births_by_mother(TABLE)["births"].var() / 10, rel=0.25)
    assert spreads[0] > 2 * spreads[1]


def test_only_the_weighted_sample_describes_the_population():
    rng = np.random.default_rng(1)
    survey = Population(in_communities(TABLE, 10, 0.8, rng), spread=0.6).survey(3000, rng)
    assert survey["mother"].nunique() == 30_000
    mothers = survey.groupby("mother").agg(births=("event", "sum"), weight=("weight", "first"))
    truth = births_by_mother(TABLE)["births"].mean()
    assert np.average(mothers["births"], weights=mothers["weight"]) == pytest.approx(truth, rel=0.02)
    assert mothers["births"].mean() > 1.1 * truth
