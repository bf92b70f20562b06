"""The codes inside a column of numbers that are not quantities."""

import re

import numpy as np

from interbirth.surveys.codes.missing import is_special, plain
from interbirth.surveys.codes.numerals import spell
from interbirth.surveys.column import Column

# DHS variables, with the highest real value and the lowest code, from the DHS recode manuals. The codes run
# up to all nines. Other surveys use these names too, so a column with values in between is left alone.
_DHS_CODES = {
    r"v119|v12[0-5]|v153|hv20[6-9]|hv21[0-2]|hv221": (1, 7),
    r"v614": (6, 7),
    r"v613|v62[7-9]|v104|v525|v531|m[4-9]": (89, 93),
    r"v107|v133|v702|v715|m1[34]": (89, 96),
    r"v730": (96, 97),
    r"v115|v45[36]|hw5[36]": (990, 994),
    r"v43[78]|v440|v444a|v44[56]|m19|hw([2358]|11|7[0-3])|ha([23]|40)": (9900, 9990),
}
_NO_QUANTITY = re.compile(
    r"no[nt].?numeri|nao.?numeri|(no[nt]|pas|nao)\b.*(de ?jure|de droit|residen)|visit(or|eu|ante)|up to god"
)


def special_codes(column: Column) -> np.ndarray:
    """Say which cells are answers such as 96, "non-numeric response"; not 95, "95+"."""
    numbers = column.numbers
    special, known = is_special(numbers), _known_codes(column)
    for place, word in enumerate(column.words):
        if not word or np.isnan(numbers[place]):
            special[place] = known[place]
        elif spell(abs(numbers[place].item())) in word or re.search(r"\+|or more", word):
            special[place] = False
        else:
            special[place] |= known[place] or (numbers[place] >= 7 and bool(_NO_QUANTITY.search(plain(word))))
    return special


def far_heap(numbers: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Say which numbers lie at 96, 994, 8888, 99.9 or the like, far above all the others."""
    known = ~np.isnan(numbers)
    sevens_to_nines = np.array(
        [bool(re.fullmatch(r"([789])\1+(\.\1+)?", spell(each))) for each in numbers.tolist()], bool
    )
    like_code = known & (numbers >= 77) & (is_special(numbers) | sevens_to_nines)
    if not (known & ~like_code).any():
        return np.zeros(len(numbers), bool)
    highest = numbers[known & ~like_code].max()
    heap = like_code & (numbers > highest)
    if not heap.any():
        return heap
    # The tail of a real quantity thins out: it does not jump, nor pile up.
    lowest = numbers[heap].min()
    near = known & ~heap & (numbers >= 0.8 * lowest)
    is_far = (lowest > 2 * highest) or counts[heap].sum() > 3 * counts[near].sum() + 4
    return heap & is_far


def _known_codes(column: Column) -> np.ndarray:
    numbers = column.numbers
    for names, (highest, first) in _DHS_CODES.items():
        if re.fullmatch(rf"({names})([_$]\d+)?", column.name, re.IGNORECASE):
            codes = (numbers >= first) & (numbers < 10 ** len(str(first)))
            if not (numbers[~codes] > highest).any():
                return codes
    return np.zeros(len(numbers), bool)
