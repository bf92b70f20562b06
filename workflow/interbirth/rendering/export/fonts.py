"""Fonts for the scripts that DejaVu Sans lacks, such as Bengali, Amharic and Chinese."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

import matplotlib
import matplotlib.figure
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

USUAL = "DejaVu Sans"
_CJK = {
    "Cjk": "SC",
    "Ideographic": "SC",
    "Fullwidth": "SC",
    "Hiragana": "JP",
    "Katakana": "JP",
    "Hangul": "KR",
}
# The letters of these change their shapes or their order, which matplotlib knows from version 3.11.
_SHAPED = re.compile("[\u0590-\u0fff\u1000-\u109f\u1780-\u17ff]")


def use_fonts(figure: matplotlib.figure.Figure) -> list[str]:
    """Give a figure's texts the machine's fonts. Return a warning for each script that has none."""
    texts = figure.findobj(Text)
    written = "".join(text.get_text() for text in texts)
    usual = _characters(font_manager.findfont(USUAL))
    families, lacking = fonts_for(each for each in written if ord(each) not in usual)
    for text in texts if families else []:
        text.set_fontfamily([USUAL, *families])
    warnings = [
        f"No font on this computer has the {script} characters of this figure, so they are drawn as boxes. "
        f"Install the font {font}, delete the figure's files and run again; or give other words under "
        "labels."
        for script, font in sorted({(script_of(each), noto_font(each)) for each in lacking})
    ]
    if _SHAPED.search(written) and matplotlib.__version_info__[:2] < (3, 11):
        warnings.append(
            "This figure's script needs matplotlib 3.11 or later to be joined and ordered rightly."
        )
    return warnings


def fonts_for(characters: Iterable[str]) -> tuple[list[str], set[str]]:
    """Return as few of the machine's fonts as cover these characters, and the characters that none has."""
    lacking = {ord(each) for each in characters if unicodedata.category(each)[0] not in "CZ"}
    families = []
    while lacking and _installed():
        path = max(_installed(), key=lambda path: len(lacking & _characters(path)))
        if not lacking & _characters(path):
            break
        lacking -= _characters(path)
        # matplotlib's own list is as old as its first use.
        font_manager.fontManager.addfont(path)
        families.append(FT2Font(path).family_name)
    return families, set(map(chr, lacking))


def script_of(character: str) -> str:
    return unicodedata.name(character, "Unknown").split()[0].split("-")[0].title().replace("Cjk", "Chinese")


def noto_font(character: str) -> str:
    """Name the free font that has a character."""
    script = script_of(character)
    if region := _CJK.get(script.replace("Chinese", "Cjk")):
        return f"Noto Sans CJK {region}"
    return f"Noto Sans {script if unicodedata.category(character)[0] in 'LMN' else 'Symbols 2'}"


@cache
def _installed() -> list[str]:
    """Return the files of the upright fonts, those of the normal weight first."""
    fonts = []
    for path in font_manager.findSystemFonts():
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):
            continue
        # A last resort has a box for every character.
        if font.scalable and "lastresort" not in font.family_name.replace(" ", "").lower():
            is_plain = font.style_name in ("Regular", "Book", "Normal")
            fonts.append((not is_plain, "Sans" not in font.family_name, len(font.family_name), path))
    return [font[-1] for font in sorted(fonts)]


@cache
def _characters(path: str) -> frozenset[int]:
    return frozenset(FT2Font(path).get_charmap())
