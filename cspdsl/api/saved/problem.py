"""The problem inside a saved set: its text and files, which are read only once they are needed."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any

from cspdsl.api.parsing import parse_with
from cspdsl.api.saved.origin import Origin, set_origin
from cspdsl.api.saved.plain import read_parameter, typed
from cspdsl.engine.options import Column
from cspdsl.inputs.paths import Files
from cspdsl.language.parameters import DataFile
from cspdsl.model.expressions import Variable
from cspdsl.model.problem import Problem
from cspdsl.model.runs import Candidates
from cspdsl.model.values import Domain

# `compile` has reported the warnings and checked the `expect`.
_SETTLED: dict[str, object] = {"warnings": (), "expectation": None}
_READING = threading.RLock()


def stored_origin(origin: Origin, block: Callable[[bytes], int]) -> dict[str, Any]:
    """`block` stores some bytes, and gives their number."""
    text = origin.text
    return {
        "name": origin.name,
        "format": origin.format,
        "content": block(text.encode("utf-8", "surrogatepass") if isinstance(text, str) else text),
        "decoded": isinstance(text, str),
        "params": origin.params,
        "data": [
            {"param": file.param, "name": file.path, "content": block(file.content)}
            for file in origin.data
        ],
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
    params = typed(item["params"], dict)
    read_parameter(list(params.values()))
    return Origin(
        content.decode("utf-8", "surrogatepass") if typed(item["decoded"], bool) else content,
        name,
        optional(item["format"]),
        params,
        tuple(DataFile(optional(f["param"]), *named(f)) for f in typed(item["data"], list)),
        {
            (typed(file["from"], str), typed(file["path"], str)): named(file)
            for file in typed(item["files"], list)
        },
        texts(item["where"]),
        None if item["show"] is None else texts(item["show"]),
    )


def parameters_of(origin: Origin) -> dict[str, object]:
    return {name: read_parameter(value) for name, value in origin.params.items()}


def read_again(origin: Origin, params: dict[str, object] | None = None) -> Problem:
    """The problem, without touching the disk. `params` stand in for the origin's own."""
    text, name, format, _, data, packed, where, show = origin
    given = parameters_of(origin) if params is None else params
    return parse_with(Files.unpack(name, packed), text, name, given, data, where, show, format)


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
                    object.__setattr__(self, "__class__", type(problem))
                    del own["_read"]
        return object.__getattribute__(self, name)
