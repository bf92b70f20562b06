"""A section's exhibits, built from results in memory as the report builds them."""

from dataclasses import replace

import pandas as pd

from interbirth.rendering.catalogue import catalogue
from interbirth.rendering.entries import Entry
from interbirth.rendering.exhibits import Bullets, Figure, Paragraph, Table
from interbirth.rendering.export.grid import as_grid


def built(results, section):
    """Yield each exhibit with its name in the section, or with its words."""
    results = replace(results, summaries={name: {} for name in results.study.datasets} | results.summaries)
    (contents,) = (each.contents for each in catalogue(results.study) if each.name == section)
    for entry in (each for each in contents if isinstance(each, Entry)):
        for exhibit in entry.build(results.only(entry.needs)):
            if isinstance(exhibit, Table | Figure):
                yield entry.stem(exhibit).partition("-")[2], exhibit
            elif isinstance(exhibit, Paragraph):
                yield exhibit.text, exhibit
            elif isinstance(exhibit, Bullets) and exhibit.items:
                yield exhibit.items[0], exhibit


def by_name(results, section):
    return dict(built(results, section))


def of_type(results, section, kind):
    return [exhibit for _, exhibit in built(results, section) if isinstance(exhibit, kind)]


def frame(table):
    grid = as_grid(table)
    columns = pd.MultiIndex.from_arrays([grid.groups, grid.headers]) if any(grid.groups) else grid.headers
    return pd.DataFrame(grid.rows, columns=columns)


def cells(table):
    printed = frame(table)
    return printed.set_index(printed.columns[0])
