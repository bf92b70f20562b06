"""How often the descriptive tables' design-based limits cover the truth, in simulated clustered surveys."""

import argparse
import sys
from pathlib import Path

import pandas as pd

from interbirth.summaries.descriptive.child_mortality import child_mortality_table
from interbirth.summaries.progression.period import period_table
from interbirth.summaries.progression.ratios import progression_tables
from interbirth.summaries.weights import SurveyDesign
from timing import print_table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from summaries.histories import births, intervals


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=300)
    parser.add_argument("--clusters", type=int, default=200, help="of 25 women each")
    options = parser.parse_args()
    truth = estimates(0, 40_000)["estimate"]
    drawn = pd.concat(estimates(seed, options.clusters) for seed in range(1, options.surveys + 1)).dropna()
    true = truth.loc[drawn.index]
    covered = ((drawn["ci_low"] <= true) & (true <= drawn["ci_high"])).groupby("what", sort=False).mean()
    print_table("Coverage of 95% limits", ["Estimate", "Per cent"], list((100 * covered).items()))


def estimates(seed: int, clusters: int) -> pd.DataFrame:
    table = intervals(births(seed, clusters))
    design = SurveyDesign(table, True)
    early = table[table["order"] <= 2].reset_index(drop=True)
    ratios = progression_tables(early, seed, True)["progression"].drop(columns=["ci_low", "ci_high"])
    parts = {
        "measure": period_table(table, [], design).query("order in ['1', '3', 'all'] and years_before < 10"),
        "rate": child_mortality_table(table, [], design),
        "method": ratios.rename(columns=lambda name: name.removeprefix("weighted_"))
        .drop(columns="ratio")
        .assign(estimate=ratios["weighted_ratio"]),
    }
    return pd.concat(
        part.reset_index(drop=True).set_index(part[name].rename("what").reset_index(drop=True), append=True)[
            ["estimate", "ci_low", "ci_high"]
        ]
        for name, part in parts.items()
    )


if __name__ == "__main__":
    main()
