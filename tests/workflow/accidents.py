"""What befalls a study between two runs. Each function takes its folder, and a source of chance."""

import os
import shutil
import struct
import time

import pandas as pd

TOMORROW = time.time() + 86_400


def rewrite(path, content):
    """Change a file, and keep its date."""
    before = path.stat()
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def cut_short(path):
    rewrite(path, path.read_bytes()[: path.stat().st_size // 2])


def correct_survey(folder, chance=None):
    """Move the commonest date of birth by a month. The file keeps its size and its date."""
    path = folder.path / "south.dta"
    births = pd.read_stata(path, columns=["b3"], convert_categoricals=False)["b3"]
    date = int(births.mode()[0])
    content = path.read_bytes()
    form = next(form for form in ("<d", "<f", "<i", "<h") if struct.pack(form, date) in content)
    rewrite(path, content.replace(struct.pack(form, date), struct.pack(form, date - 1)))


def touch_survey(folder, chance=None):
    (folder.path / "south.dta").touch()


def date_in_the_future(folder, chance=None):
    for path in folder.path.rglob("*"):
        os.utime(path, (TOMORROW, TOMORROW))


def copy_through_zip(folder, chance=None):
    """Unpacking also dates the files in the order of the archive, and Snakemake's records are left behind."""
    shutil.rmtree(folder.path / ".snakemake", ignore_errors=True)
    archive = shutil.make_archive(folder.path.with_name("archive"), "zip", folder.path)
    shutil.rmtree(folder.path)
    shutil.unpack_archive(archive, folder.path)
    for number, path in enumerate(sorted(folder.path.rglob("*"), reverse=True)):
        os.utime(path, (1e9, 1e9 + 2 * (number // 20)))


def litter(folder, chance=None):
    for place in [folder.path, *filter(os.path.isdir, folder.results.rglob("*"))]:
        for name in (".DS_Store", "Thumbs.db"):
            (place / name).write_bytes(b"\0\0\0\1Bud1\xff")


def _any_result(folder, chance):
    places = [place for place in sorted(folder.results.iterdir()) if place.is_dir() and any(place.iterdir())]
    return chance.choice(sorted(chance.choice(places).rglob("*")))


def delete_anything(folder, chance):
    path = _any_result(folder, chance)
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def damage_anything(folder, chance):
    if (path := _any_result(folder, chance)).is_file():
        cut_short(path)


def edit_model(folder, chance):
    folder.study["models"]["collinear"]["formula"] = chance.choice(["age", "age + v012", "age + I(2 * age)"])


def recode(folder, chance):
    folder.study["variables"] = {"residence": {"reference": chance.choice(["urban", "rural"])}}


def take_out_or_put_back_survey(folder, chance=None):
    if not folder.study["surveys"].pop("south", None):
        folder.study["surveys"]["south"] = {"path": "south.dta"}


ALL = [
    correct_survey,
    touch_survey,
    date_in_the_future,
    copy_through_zip,
    litter,
    *[delete_anything, damage_anything] * 3,
    edit_model,
    recode,
    take_out_or_put_back_survey,
]
