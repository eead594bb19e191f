"""Holds `Node`s against the schema, and keeps what is right so that later checks can go on."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, get_args

from pydantic import ValidationError

from lightnode.config.problems import Node, Problems
from lightnode.config.schema import OTHER_WORDS, LookSettings, Section
from lightnode.config.values import normal_key
from lightnode.config.yaml_tree import given_twice
from lightnode.pixels.effects import EFFECTS
from lightnode.text import closest, quoted, suggestion

S = TypeVar("S", bound=Section)

_VARIABLE = re.compile(r"\$(\$)\{|\$\{(\w+)(?::-([^{}]*))?\}")
_MAX_SCALAR_LENGTH = 4096


@dataclass
class Entry(Generic[S]):
    settings: S
    where: str
    node: Node
    nodes: dict[str, Node]  # the keys that were given
    refused: set[str]  # those whose value was wrong, and now has its default
    problems: Problems

    def complain(self, key: str, text: str) -> None:
        self.problems.add(self.nodes.get(key, self.node), _join(self.where, key), text)


class Reader:
    def __init__(self, environ: Mapping[str, str]) -> None:
        self.problems = Problems()
        self._environ = environ

    def entry(
        self, model: type[S], node: Node, where: str, also: Iterable[str] = ()
    ) -> Entry[S] | None:
        """None if a required key is missing or wrong. Keys in `also` are left to the caller."""
        if not isinstance(node.value, dict):
            example = next(iter(also or model.model_fields))
            self.problems.add(node, where, f"needs keys with values, such as `{example}: ...`")
            return None
        nodes = self._keys(node.value, [*model.model_fields, *also], where)
        data: dict[str, Any] = {}
        refused = set()
        for key in nodes.keys() & model.model_fields.keys():
            try:
                data[key] = self._field(model, key, nodes[key], _join(where, key))
            except _Reported:
                refused.add(key)
        data = {key: value for key, value in data.items() if value is not None}
        for _ in range(2):
            try:
                return Entry(model(**data), where, node, nodes, refused, self.problems)
            except ValidationError as invalid:
                for error in invalid.errors():
                    key = str(error["loc"][0])
                    if key not in refused:
                        text = error["msg"].removeprefix("Value error, ")
                        text = "is missing. Add it" if error["type"] == "missing" else text
                        self.problems.add(nodes.get(key, node), _join(where, key), text)
                    refused.add(key)
                    data.pop(key, None)
        return None

    def text(self, node: Node, where: str) -> str | None:
        """A scalar with its variables filled in."""
        try:
            return self._expand(node, where)
        except _Reported:
            return None

    def _keys(self, given: dict[str, Node], known: list[str], where: str) -> dict[str, Node]:
        nodes: dict[str, Node] = {}
        for written, node in given.items():
            key = written if written in known else normal_key(written[:100])
            if key not in known:
                # The rest of such a key may be a password.
                word, colon, _ = written.partition(":")
                habit = OTHER_WORDS.get(key)
                fix = "put a space after the colon" if colon else habit or suggestion(key, known)
                self.problems.add(node, where, f"unknown key {quoted(word + colon)}; {fix}")
                if (match := closest(key, known)) and node.value is not None and not habit:
                    nodes.setdefault(match, node)
            elif key in nodes:
                self.problems.add(node, _join(where, key), given_twice(nodes[key], node))
            elif node.value is not None:
                nodes[key] = node
            elif key in ("look", "color", "password"):
                text = "is empty. Put quotes around a value that starts with `#`"
                self.problems.add(node, _join(where, key), text)
            elif key == "max_amps":
                text = "is empty. Write the supply's limit, or remove the key for none"
                self.problems.add(node, _join(where, key), text)
        return nodes

    def _field(self, model: type[S], key: str, node: Node, where: str) -> Any:
        annotation = model.model_fields[key].annotation
        for kind in (annotation, *get_args(annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                if kind is LookSettings and not isinstance(node.value, dict):
                    node = node._replace(value={_look_part(node): node})
                entry = self.entry(kind, node, where)
                if entry is None:
                    raise _Reported
                return entry.settings
        if isinstance(node.value, list):
            return [self._expand(item, where) for item in node.value]
        text = self._expand(node, where)
        if (
            not text
            and where == "web.password"
            and _VARIABLE.fullmatch(str(node.value))
            and ":-" not in str(node.value)
        ):
            self.problems.add(
                node, where, "its variable is empty. For no password, write ${NAME:-}"
            )
        return text or None  # so "${NAME:-}" leaves a key unset

    def _expand(self, node: Node, where: str) -> str:
        def substitute(match: re.Match[str]) -> str:
            escape, name, default = match.groups()
            if escape:
                return match[0][1:]
            if name not in self._environ and default is None:
                fix = f"Set it, or write ${{{name}:-default}}"
                self.problems.add(node, where, f"the environment has no variable {name}. {fix}")
                raise _Reported
            return self._environ.get(name) or default or ""

        if not isinstance(node.value, str) or len(node.value) > _MAX_SCALAR_LENGTH:
            self.problems.add(node, where, "must be a single, short value")
            raise _Reported
        if "${" in _VARIABLE.sub("", node.value):
            self.problems.add(node, where, "write a variable as ${NAME} or ${NAME:-default}")
            raise _Reported
        return _VARIABLE.sub(substitute, node.value)


class _Reported(Exception):
    """A value is unusable, and `problems` already says why."""


def _look_part(node: Node) -> str:
    """What a look that is one word stands for."""
    word = str(node.value).lower()
    return "effect" if word in EFFECTS else "on" if word in ("on", "off") else "color"


def _join(where: str, key: str) -> str:
    return ".".join(part for part in (where, key) if part)
