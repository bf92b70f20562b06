"""YAML as its writer meant it: codes stay as they were typed, and every key keeps its line."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from interbirth.study.settings import Off

_YAML_TAG = "tag:yaml.org,2002:"
_DEEPEST = 40
Keys = tuple[str, ...]


class _Digits(int):
    """A whole number with leading zeros, which it keeps where it is a code or a name."""

    text: str

    def __str__(self) -> str:
        return self.text


class TypedLoader(yaml.SafeLoader):
    """Plain YAML would make 8 of 010, 90 of 1:30 and true of yes, and lose a repeated key without a word.

    Here such values stay text. Where a key takes a number, or true and false, validation converts them.
    """

    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        if (tag := getattr(event, "tag", None)) and not tag.startswith(_YAML_TAG):
            problem = "YAML drops a ! at the start of a value. Write `not` for it, or put the value in quotes"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
        # An alias inside what it stands for would have no end either.
        is_open = isinstance(event, yaml.AliasEvent) and not getattr(
            self.anchors.get(event.anchor), "end_mark", True
        )
        if self._depth > _DEEPEST or is_open:
            problem = "this is nested more deeply than any study can be. Check its brackets and indentation"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' appears twice. Rename or remove one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        # As numbers, the keys 1, 01 and 1.0 would be one.
        self.flatten_mapping(node)
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and not re.fullmatch(r"0|[1-9]\d*", key.value):
                key.tag = f"{_YAML_TAG}str"
        return super().construct_mapping(node, deep)

    def as_typed(self, node: yaml.ScalarNode) -> str | float:
        text: str = node.value
        if re.fullmatch(r"0|-?[1-9][0-9]*", text):
            return int(text)
        if re.fullmatch(r"0[0-9]+", text):
            number = _Digits(text)
            number.text = text
            return number
        if node.tag.endswith("float") and (
            str(real := self.construct_yaml_float(node)) == text or "f" in text.lower()
        ):
            return real
        # A column may well be called No.
        return Off(text) if text in ("no", "off") or text.lower() == "false" else text


for _kind in ("int", "float", "bool", "timestamp", "value"):
    TypedLoader.add_constructor(f"{_YAML_TAG}{_kind}", TypedLoader.as_typed)
TypedLoader.add_implicit_resolver(f"{_YAML_TAG}int", re.compile(r"0[0-9]+$"), ["0"])


@dataclass(frozen=True)
class Written:
    """How one key stands in the file."""

    line: int
    # What YAML took from around the value: an anchor that nothing refers to, and a comment close behind.
    anchor: str = ""
    comment: str = ""


def written_keys(path: str | Path) -> dict[Keys, Written]:
    """Return each key of a study file, under the keys that lead to it; nothing if there is no such file."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        return dict(_written(yaml.compose(text, yaml.SafeLoader), (), text))
    except (OSError, UnicodeDecodeError, yaml.YAMLError, RecursionError):
        return {}


def located(source: str | Path, keys: Sequence[str], written: dict[Keys, Written] | None = None) -> str:
    """Return the file's name with the line of a key or, if it is not there, of the key that holds it."""
    written = written_keys(source) if written is None else written
    leads = (tuple(keys[:length]) for length in range(len(keys), 0, -1))
    line = next((written[lead].line for lead in leads if lead in written), None)
    return f"{source}, line {line}" if line else str(source)


def _written(node: yaml.Node | None, keys: Keys, text: str) -> Iterator[tuple[Keys, Written]]:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _written(item, keys, text)
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        own = (*keys, str(key.value))
        anchor = re.match(r"&([\w-]+)", text[value.start_mark.index : value.end_mark.index])
        unused = anchor[1] if anchor and f"*{anchor[1]}" not in text else ""
        comment = re.compile(r" (#.*)").match(text, value.end_mark.index)
        yield own, Written(key.start_mark.line + 1, unused, comment[1].strip() if comment else "")
        yield from _written(value, own, text)
