"""Text as LaTeX that pdflatex sets with no package for fonts or encodings.

pylatexenc knows the symbols. For many letters it names commands that need a package, so those are made here.
"""

import re
import unicodedata
from functools import cache

from pylatexenc.latexencode import get_builtin_uni2latex_dict

_ABOVE = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True)
)
_BELOW = {"\u0323": "d", "\u0326": "c", "\u0327": "c", "\u0331": "b"}
_OGONEK, _HORN, _HOOK = "\u0328", "\u031b", "\u0309"
_IN_T1 = {
    **{"Đ": "DJ", "đ": "dj", "Ð": "DH", "Ɖ": "DH", "ð": "dh", "Þ": "TH", "þ": "th", "Ŋ": "NG", "ŋ": "ng"},
    **{"«": "guillemotleft", "»": "guillemotright", "‹": "guilsinglleft", "›": "guilsinglright"},
    **{"„": "quotedblbase", "‚": "quotesinglbase"},
}
# \turned is defined in the table's file.
_TURNED = dict(zip("əǝƏƎɔƆƐɐʌɅɯ", "eeEEcC3avVm", strict=True))
_OWN = {
    **{letter: rf"{{\fontencoding{{T1}}\selectfont\{name}}}" for letter, name in _IN_T1.items()},
    **{letter: rf"\turned{{{upright}}}" for letter, upright in _TURNED.items()},
    **{
        "ɛ": r"$\varepsilon$",
        "ɣ": r"$\gamma$",
        "ɩ": r"$\iota$",
        "ʋ": r"$\upsilon$",
        "ẞ": "SS",
        "ʔ": "?",
        "ΐ": r"$\iota$",
    },
    **{
        "ǀ": r"\textbar{}",
        "ǁ": r"$\|$",
        "ǂ": r"$\ddagger$",
        "ǃ": "!",
        "−": "$-$",
        "‑": "-",
        "|": r"\textbar{}",
    },
    **dict.fromkeys("ʻʿ`‛‵", "{`}"),
    **dict.fromkeys("'ʼʾʹꞌꞋ", "'"),
    # A row that begins with [ or * would be read as an argument of the \\ before it.
    **{symbol: f"{{{symbol}}}" for symbol in "[]*"},
}
_CLUSTER = re.compile("(.)([\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff]*)", re.DOTALL)
_NAMED_LETTER = re.compile(r"LATIN .*?\b([A-Z]{1,2})\b( WITH .*| BAR)?$")
_NEEDS_PACKAGE = re.compile(r"\\(math(bb|scr|frak)|[rk]\{\}|;|textturnk|textfrac\{|beth|gimel|daleth)")


@cache
def as_latex(text: str) -> str:
    text = re.sub(r"(?<![\w)])'(?=\w)", "`", unicodedata.normalize("NFC", text))
    return _CLUSTER.sub(lambda cluster: _cluster(cluster[0]), text)


@cache
def _cluster(cluster: str) -> str:
    """Set one character with its accents. Other scripts are left to the author's own fonts."""
    base, *marks = list(unicodedata.normalize("NFD", cluster))
    if not _is_latin(base):
        return _symbol(cluster[0]) + (cluster[1:] if base.isalpha() else "")
    above = [mark for mark in marks if mark in _ABOVE or mark == _HOOK]
    latex = rf"\{base}" if above and base in "ij" else _symbol(base)
    height, indent = (0.55, 0.12) if base.isupper() else (0.0, -0.11 if base in "ij" else 0.0)
    overlays = ""
    for level, mark in enumerate(above):
        if level == 0 and mark != _HOOK and base.isascii():
            latex = rf"\{_ABOVE[mark]}{{{latex}}}"
        else:
            # TeX puts only one accent on a letter.
            accent = r"\hspace{.15em}\raisebox{.2ex}{'}" if mark == _HOOK else rf"\{_ABOVE[mark]}{{}}"
            raised = rf"\raisebox{{{height + 0.45 * level:.2f}ex}}{{{accent}}}"
            overlays += rf"\makebox[0pt][l]{{\hspace{{{indent}em}}{raised}}}"
    if marks and not base.isascii():
        latex = rf"\mbox{{{latex}}}"
    for mark in marks:
        if mark in _BELOW:
            latex = rf"\{_BELOW[mark]}{{{latex}}}"
        elif mark == _OGONEK:
            latex = rf"{{\fontencoding{{T1}}\selectfont\k{{{latex}}}}}"
        elif mark == _HORN:
            latex += r"\hspace{-.13em}\raisebox{%sex}{'}" % ("0.3" if base.isupper() else "-0.25")
    return overlays + latex


def _is_latin(character: str) -> bool:
    return unicodedata.name(character, "").startswith("LATIN")


def _symbol(character: str) -> str:
    if character in _OWN:
        return _OWN[character]
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if unicodedata.name(character, "").startswith("CYRILLIC"):
        return character
    known = get_builtin_uni2latex_dict().get(ord(character), "")
    if known and (character in "ÆæŒœØøŁłßı" or not _is_latin(character)) and not _NEEDS_PACKAGE.search(known):
        return f"{{{known}}}" if known[-1].isalpha() else known
    if character.isascii():
        return character
    if (plain := unicodedata.normalize("NFKC", character)) != character:
        return as_latex(plain)
    name, kind = unicodedata.name(character, ""), unicodedata.category(character)
    if letter := _NAMED_LETTER.match(name):
        # A hook or a stroke is lost.
        return letter[1] if character.isupper() else letter[1].lower()
    if kind == "Cf" or name.startswith("COMBINING"):
        return ""
    is_foreign = kind[0] in "LM" and not re.match("LATIN|MODIFIER|CARON|TURNED|ROMAN", name)
    return character if is_foreign else f"{{[}}U+{ord(character):04X}{{]}}"
