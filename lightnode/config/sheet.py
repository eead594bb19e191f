"""A CSV patch sheet to `Node`s: one zone a row, under a header row of zone keys."""

import csv
import io
from collections.abc import Iterator

from lightnode.config.problems import ConfigError, Node, Problem, Problems
from lightnode.config.schema import ZoneSettings
from lightnode.config.values import normal_key
from lightnode.text import closest, quoted

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 30
_NOTE_COLUMNS = ("notes", "note", "comments", "comment", "remarks", "description")
_LOOK_COLUMNS = ("look.on", "look.color", "look.brightness", "look.effect")
_COLUMNS = (*ZoneSettings.model_fields, *_LOOK_COLUMNS, "version", *_NOTE_COLUMNS)

_Row = tuple[int, list[str]]  # with its line


def parse_sheet(text: str, file: str, problems: Problems) -> Node:
    """The same tree as a YAML patch file gives."""
    (header_line, header), rows = _find_header(text, file)
    columns = _columns(Node(None, file, header_line), header, problems)
    top: dict[str, Node] = {}
    zones = []
    for line, cells in rows:
        if cells == header or _is_comment(cells):
            continue
        zone: dict[str, Node] = {}
        look: dict[str, Node] = {}
        for place, cell in enumerate(cells):
            node = Node(cell, file, line)
            if cell and not (place < len(header) and header[place]):
                text = f"{quoted(cell)} is in column {place + 1}, which has no heading"
                problems.add(node, "", f"{text}. Put quotes around a cell that holds the separator")
            elif cell and (key := columns.get(place)):
                holder = look if key in _LOOK_COLUMNS else top if key == "version" else zone
                holder[key.removeprefix("look.")] = node
        if look:
            color = {"color": zone["look"]} if "look" in zone else {}
            zone["look"] = Node(color | look, file, line)
        if zone:
            zones.append(Node(zone, file, line))
    return Node(top | {"zones": Node(zones, file, header_line)}, file, header_line)


def _find_header(text: str, file: str) -> tuple[_Row, Iterator[_Row]]:
    """The separator is the one under which some early row has most zone keys."""
    best, most_known = None, 0
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter, file)
        try:
            for _, (line, cells) in zip(range(_MOST_TITLE_ROWS), rows, strict=False):
                keys = {normal_key(cell.lstrip("# ")) for cell in cells}
                known = len(keys.intersection(_COLUMNS))
                if known > most_known and (known > 1 or "output" in keys):
                    best, most_known = (delimiter, line, cells), known
        except ConfigError:
            continue
    if best is None:
        text = "no header row was found. One row must name the columns, such as name,output,sacn"
        raise ConfigError(Problem(file, 1, "", text))
    delimiter, header_line, header = best
    rows = (row for row in _rows(text, delimiter, file) if row[0] > header_line)
    return (header_line, header), rows


def _rows(text: str, delimiter: str, file: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ConfigError(Problem(file, line, "", f"{error}. Check the quotes")) from None


def _is_comment(cells: list[str]) -> bool:
    """A row such as `# Stage left`. A zone named `#1` has an output beside it."""
    return cells[0].startswith("#") and (cells[0].startswith("# ") or not any(cells[1:]))


def _columns(at: Node, header: list[str], problems: Problems) -> dict[int, str]:
    columns: dict[int, str] = {}
    for place, heading in enumerate(header):
        key = normal_key(heading.lstrip("# "))
        if key and key not in _COLUMNS:
            key = closest(key, _COLUMNS) or ""
            fix = f"did you mean `{key}`?" if key else "name it `notes` if it is only for people"
            problems.add(at, "", f"unknown column {quoted(heading)}; {fix}")
        elif key and key in columns.values():
            problems.add(at, key, "two columns have this heading. Keep one")
        if key and key not in _NOTE_COLUMNS:
            columns[place] = key
    return columns
