"""Seeded simulations: how often 95% limits hold the truth, and how often warnings and the AIC are wrong."""

import argparse

from threadpoolctl import threadpool_limits

import coverage_changing
import coverage_cox
import coverage_panel
import coverage_parametric
import coverage_surveys

TABLES = {
    "parametric": coverage_parametric.table,
    "design": coverage_surveys.limits_table,
    "cox": coverage_cox.table,
    "panel": coverage_panel.table,
    "warnings": coverage_surveys.warnings_table,
    "placebo": coverage_surveys.placebo_table,
    "changing": coverage_changing.limits_table,
    "look-ahead": coverage_changing.look_ahead_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=400)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for name in arguments.tables:
            TABLES[name](arguments.replications)


if __name__ == "__main__":
    main()
