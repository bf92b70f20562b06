"""Time the dynamic panel: a small model on one survey, and van Soest and Saha's four on their stand-in.

No other package fits this model. The separate fits, which have no mother effects and give the
starting values, are timed as a floor.
"""

import resource
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from threadpoolctl import threadpool_limits

from interbirth.files import workflow_home
from interbirth.fitting import fit_model
from interbirth.intervals.building import survey_intervals
from interbirth.models.context import Context
from interbirth.models.dynamic_panel.estimation.start import separate_fits
from interbirth.models.dynamic_panel.histories import whole_histories
from interbirth.simulation.stand_in import write_stand_in
from interbirth.study.definition import Study
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings
from interbirth.study.loading import load_study
from interbirth.study.names import names_in_study
from timing import benchmark_intervals, best_time, print_table

SMALL_MODEL = {
    "first_mortality": "index_male + age",
    "mortality": "log(preceding_interval) + previous_infant_death + index_male + age",
    "interval": "index_infant_death + age + order + residence",
    "progression": "index_infant_death + age + surviving_sons + surviving_daughters + residence",
}
HEADER = [
    "Model",
    "Parameters",
    "Mothers",
    "Births",
    "Nodes",
    "Separate fits, CPU s",
    "Fit with errors, CPU s",
    "The same on two threads, elapsed s",
    "With simulations and limits, CPU s",
]


def timed(name: str, table: pd.DataFrame, settings: DynamicPanelSettings) -> list[object]:
    seconds, fit = best_time(lambda: fit_model(table, settings, Context(details=False)), repeats=1)
    if not fit.converged:
        sys.exit(f"{name}: {fit.failure}")
    histories = whole_histories(table, settings.formulas())
    separate = best_time(lambda: separate_fits(histories, settings.mortality_link), repeats=3)[0]
    with threadpool_limits(1):
        started = time.perf_counter()
        fit_model(table, settings, Context(details=False, threads=2))
        elapsed = time.perf_counter() - started
    whole = best_time(lambda: fit_model(table, settings), repeats=1)[0] if settings.counterfactuals else None
    nodes = " × ".join(map(str, fit.facts["integration_nodes"]))
    return [
        name,
        fit.n_params,
        f"{fit.n_mothers:,}",
        f"{fit.n_obs:,}",
        nodes,
        separate,
        seconds,
        elapsed,
        whole,
    ]


def design_costs(table: pd.DataFrame) -> Iterator[list[object]]:
    """Without clusters the fit has no design to check its errors against."""
    variants = {
        "No clusters": (table.drop(columns="community"), {}),
        "errors: design": (table, {"errors": "design"}),
    }
    for name, (rows, keys) in variants.items():
        settings = DynamicPanelSettings.model_validate({"equations": SMALL_MODEL} | keys)
        yield [name, best_time(partial(fit_model, rows, settings, Context(details=False)), repeats=1)[0]]


def stand_in_intervals(study: Study, survey: str) -> pd.DataFrame:
    with TemporaryDirectory() as folder:
        path = Path(folder, "births.csv")
        write_stand_in(workflow_home() / str(study.stand_in), survey, path, study.seed)
        return survey_intervals(survey, path, study.surveys[survey], study.variables, names_in_study(study))[
            0
        ]


def main() -> None:
    table, source = benchmark_intervals(__doc__)
    small = DynamicPanelSettings.model_validate({"equations": SMALL_MODEL})
    print_table(f"The dynamic panel on {source}", HEADER, [timed("small", table, small)])
    print_table("What design-based errors add", ["Fit", "CPU s"], design_costs(table))

    study = load_study(workflow_home() / "config/van-soest-saha-2018.yaml")
    matlab = stand_in_intervals(study, "comparison")
    rows = (
        timed(name, matlab, model)
        for name, model in study.models.items()
        if isinstance(model, DynamicPanelSettings)
    )
    print_table("Van Soest and Saha's variants on the simulated stand-in", HEADER, rows)
    # Linux counts in kilobytes and macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"\nPeak memory of the whole run: {peak:,.0f} MB")


if __name__ == "__main__":
    main()
