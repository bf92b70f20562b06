"""Building an entry's files once, and keeping them for as long as what it needs stays the same."""

import hashlib
import json
import shutil
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import cache, partial
from pathlib import Path
from typing import Any

from interbirth.files import checksum, whole_file
from interbirth.rendering.entries import Entry
from interbirth.rendering.exhibits import Bullets, Exhibit, Figure, Heading, Paragraph, Table
from interbirth.rendering.export.grid import Grid, as_grid
from interbirth.rendering.export.images import write_images
from interbirth.rendering.export.latex import write_latex
from interbirth.rendering.export.saved import FORMATS, Item, Picture, Saved
from interbirth.rendering.export.spreadsheets import write_csv, write_xlsx
from interbirth.rendering.export.word import write_word
from interbirth.rendering.results import Results, read_results
from interbirth.rendering.words.labels import Labels
from interbirth.study.definition import Study

RECORDS = ".exhibits/records.json"
_TYPES = {each.__name__: each for each in (Heading, Paragraph, Bullets, Grid, Picture)}
Record = dict[str, Any]


class Keeper:
    """Records what each entry gave, under a digest of its inputs' content, their settings and the code."""

    def __init__(self, folder: Path, study: Study, code: str = "", processes: int = 1) -> None:
        self.folder, self.study, self._processes = folder, study, processes
        self._earlier, self._records = _earlier_records(folder), dict[str, Record]()
        self._digest = cache(_digest)
        provenance = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
        self.simulated = bool(provenance["simulated"])
        unread = {"title", "paper", "report"}
        # An entry counts only the models, labels and questions that it uses.
        apart = unread | {"models", "labels", "questions"}
        self._common = (code, self.simulated, study.model_dump_json(exclude=apart))
        self._whole = study.model_dump_json(exclude=unread), provenance["inputs"], provenance["versions"]

    def items(self, entries: Sequence[Entry]) -> list[list[Item]]:
        """Return what each entry gives. Those that are new, or whose files are damaged, are built."""
        keys, labels = list(map(self._key, entries)), Labels(self.study)
        self._records |= {key: self._earlier[key] for key in keys if self._is_sound(key, labels)}
        if work := [
            (key, entry) for key, entry in zip(keys, entries, strict=True) if key not in self._records
        ]:
            results = read_results(self.folder, self.study, [entry.needs for _, entry in work])
            build, count = partial(_build, results, self.folder), min(self._processes, len(work) // 4)
            if count > 1:
                with ProcessPoolExecutor(count) as pool:
                    for records in pool.map(build, (work[first::count] for first in range(count))):
                        self._records |= records
            else:
                self._records |= build(work)
        return [list(map(_item, self._records[key]["items"])) for key in keys]

    def close(self) -> list[Path]:
        """Store the records, remove the files of exhibits that are no longer made, and list the others."""
        files = [self.folder / name for record in self._records.values() for name in record["files"]]
        earlier = {self.folder / name for record in self._earlier.values() for name in record["files"]}
        for path in earlier.intersection(self.folder.glob("*/*")).difference(files):
            path.unlink()
        shutil.rmtree((self.folder / RECORDS).parent, ignore_errors=True)
        with whole_file(self.folder / RECORDS) as scratch:
            scratch.write_text(json.dumps(self._records), encoding="utf-8")
        return files

    def _key(self, entry: Entry) -> str:
        needs = entry.needs
        models = [self.study.expanded_models[name] for name in dict.fromkeys(name for _, name in needs.fits)]
        named = vars(entry) | {"builder": (entry.builder.__module__, entry.builder.__name__)}
        contents = [self._digest(path) for path in needs.files(self.folder)]
        inputs = self._common, needs.whole and self._whole, named, models, contents
        return hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]

    def _is_sound(self, key: str, labels: Labels) -> bool:
        record = self._earlier.get(key)
        return (
            record is not None
            and all(labels.given(asked) == words for asked, words in record["labels"].items())
            and all(checksum(self.folder / name) == digest for name, digest in record["files"].items())
        )


def _earlier_records(folder: Path) -> dict[str, Record]:
    try:
        return dict(json.loads((folder / RECORDS).read_text(encoding="utf-8")))
    except (FileNotFoundError, json.JSONDecodeError, UnicodeDecodeError):
        # Version 0.2.0 kept a copy of each file, such as .exhibits/tables/<name>/exhibit.csv.
        copies = folder.glob(".exhibits/*/*/exhibit.*")
        return {"": {"files": [f"{'/'.join(copy.parts[-3:-1])}{copy.suffix}" for copy in copies]}}


def _build(results: Results, folder: Path, work: Sequence[tuple[str, Entry]]) -> dict[str, Record]:
    records = {}
    for key, entry in work:
        own = results.only(entry.needs)
        # Each is saved as it comes, so that a study of many surveys never holds all its figures.
        items = [_saved(exhibit, entry, folder, own.simulated) for exhibit in entry.build(own)]
        files = [name for item in items if isinstance(item, Saved) for name in item.files]
        records[key] = {
            "items": list(map(_stored, items)),
            "files": {name: checksum(folder / name) for name in files},
            "labels": own.labels.asked,
        }
    return records


def _saved(exhibit: Exhibit, entry: Entry, folder: Path, simulated: bool) -> Item:
    if not isinstance(exhibit, Table | Figure):
        return exhibit
    stem = entry.stem(exhibit)
    if isinstance(exhibit, Figure):
        return Saved(stem, write_images(exhibit, simulated, folder / stem))
    grid = as_grid(exhibit)
    writers: Any = partial(write_csv, simulated=simulated), write_word, write_latex, write_xlsx
    for ending, write in zip(FORMATS[Grid], writers, strict=True):
        with whole_file(folder / f"{stem}.{ending}") as scratch:
            write(grid, scratch)
    return Saved(stem, grid)


def _stored(item: Item) -> Record:
    content, stem = (item.content, item.stem) if isinstance(item, Saved) else (item, None)
    return {"type": type(content).__name__, "stem": stem, "fields": asdict(content)}


def _item(stored: Record) -> Any:
    content: Any = _TYPES[stored["type"]](**stored["fields"])
    return Saved(stored["stem"], content) if stored["stem"] else content


def _digest(path: Path) -> list[str | None]:
    """Identify a file, or the tables in a folder."""
    tables = (file for file in path.rglob("[!.]*") if file.suffix in (".csv", ".json"))
    return list(map(checksum, sorted(tables) if path.is_dir() else [path]))
