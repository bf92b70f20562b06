"""Looking at one column of a file, as its reader gives it."""

import numpy as np

from interbirth.study.surveys import Survey
from interbirth.surveys.codes.missing import says_no_answer
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import open_table


def column_of(path, name, **settings):
    with open_table(path, Survey(path=[str(path)], **settings), Quality("")) as table:
        return table.load([name])[0]


def cells_of(path, name, **settings):
    column = column_of(path, name, **settings)
    return list(column.by_row(np.array(column.spellings, object), None))


def unknown_in(path, name):
    column = column_of(path, name)
    return [column.spellings[place] for place in np.flatnonzero(says_no_answer(column))]
