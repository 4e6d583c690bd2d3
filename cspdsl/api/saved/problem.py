"""The problem inside a saved set: its text and files, which are read only once they are needed."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any

from cspdsl.api.parsing import parse_with
from cspdsl.api.saved.origin import Origin, origin_of, set_origin
from cspdsl.api.saved.parameters import read_parameters, stored_parameters
from cspdsl.api.saved.plain import typed
from cspdsl.engine.options import Column
from cspdsl.inputs.paths import Files
from cspdsl.inputs.stored import as_stored, trusted
from cspdsl.language.parameters import DataFile
from cspdsl.model.depth import deep
from cspdsl.model.expressions import Variable
from cspdsl.model.problem import Problem
from cspdsl.model.runs import Candidates
from cspdsl.model.values import Domain

# `compile` has reported the warnings and checked the `expect`. Nothing comes from the disk.
_SETTLED: dict[str, object] = {"warnings": (), "expectation": None, "files": ()}
_READING = threading.RLock()


def stored_origin(origin: Origin, block: Callable[[bytes], int]) -> dict[str, Any]:
    """For one that is trimmed. `block` stores some bytes, and gives their number."""
    return {
        "name": origin.name,
        "format": origin.format,
        "content": block(str(origin.text).encode("utf-8", "surrogatepass")),
        "decoded": True,
        "old": origin.is_old,
        **stored_parameters(origin.params),
        "padded": origin.padded,
        "files": [
            {"from": asker, "path": path, "name": found[0], "content": block(found[1])}
            for (asker, path), found in origin.files.items()
            if len(found) == 2 and isinstance(found[1], bytes)
        ],
        "where": origin.where,
        "show": origin.show,
    }


def read_origin(item: dict[str, Any], block: Callable[[object], bytes]) -> Origin:
    def optional(text: object) -> str | None:
        return None if text is None else typed(text, str)

    def texts(items: object) -> tuple[str, ...]:
        return tuple(typed(text, str) for text in typed(items, list))

    def named(file: dict[str, Any]) -> tuple[str, bytes]:
        name = typed(file["name"], str)
        if "\0" in name:
            raise ValueError("a file's name has a NUL character")
        return name, block(file["content"])

    name, content = named(item)
    data = typed(item.get("data", []), list)
    return Origin(
        content.decode("utf-8", "surrogatepass") if typed(item["decoded"], bool) else content,
        name,
        optional(item["format"]),
        read_parameters(item),
        tuple(DataFile(optional(f["param"]), *named(f)) for f in data),
        {
            (typed(file["from"], str), typed(file["path"], str)): named(file)
            for file in typed(item["files"], list)
        },
        texts(item["where"]),
        None if item["show"] is None else texts(item["show"]),
        typed(item.get("old", True), bool),
        texts(item.get("padded", [])),
    )


@deep
def read_again(origin: Origin, *, is_changed: bool = False) -> Problem:
    """The problem, without touching the disk. Unless it is changed, nothing in it is a slip."""
    text, name, format, params, data, packed, where, show, is_old, padded = origin
    with as_stored(is_old), trusted(not is_changed):
        files = Files.unpack(name, packed)
        problem = parse_with(files, text, name, params, data, where, show, format)
    if (read := origin_of(problem)) is not None:
        set_origin(problem, read._replace(is_old=is_old, padded=padded))
    return problem


def has_columns(problem: Problem, columns: Sequence[Column], is_group: bool) -> bool:
    """Whether positions in these columns mean to the problem what they meant when saved."""
    own = dict(problem.columns)
    if not is_group and list(own) != [column.name for column in columns]:
        return False
    if not all(column.name in own for column in columns):
        return False
    shown = ((own[name], domain) for name, domain in columns if not isinstance(domain, Candidates))
    pairs = {(expr.domain, domain) for expr, domain in shown if isinstance(expr, Variable)}
    return all(_same_values(*pair) for pair in pairs)


def _same_values(first: Domain, second: Domain) -> bool:
    return first.parts == second.parts or (len(first) == len(second) and [*first] == [*second])


class UnreadProblem(Problem):
    """Turns into the problem that `read` gives as soon as more than its title is asked for.

    Reading a large model can take longer than solving it, and most questions never need it.
    """

    def __init__(
        self, title: str, weighted: bool, origin: Origin, read: Callable[[], Problem]
    ) -> None:
        object.__getattribute__(self, "__dict__").update(_SETTLED, title=title, _read=read)
        if not weighted:
            object.__setattr__(self, "weights", ())
        set_origin(self, origin)

    def __getattribute__(self, name: str) -> Any:
        own = object.__getattribute__(self, "__dict__")
        if name not in own and name not in ("__class__", "_known"):
            with _READING:
                if "_read" in own:
                    problem = own["_read"]()
                    own.update(vars(problem) | own, weights=problem.weights)
                    own["_origin"] = origin_of(problem)
                    object.__setattr__(self, "__class__", type(problem))
                    del own["_read"]
        return object.__getattribute__(self, name)
