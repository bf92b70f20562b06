from functools import cache

import interbirth
from interbirth.simulation.example import example_intervals

SHORT = {"kind": "logistic", "outcome": "short_interval", "under": 30}
DEATH = {"kind": "logistic", "outcome": "child_death", "under": 12}


@cache
def table():
    return example_intervals(3000)


def fitted(formula="age + index_male + residence", **settings):
    return interbirth.fit(table(), formula, **settings)


def asked(fit, **question):
    """Return the answers by group, scenario, contrast and measure. What is blank is ''."""
    answers = interbirth.ask(fit, table(), **question)
    keys = ["group", "scenario", "contrast", "measure"]
    return answers.fillna(dict.fromkeys(keys, "")).set_index(keys).sort_index()
