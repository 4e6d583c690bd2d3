"""One run of one search on one problem: what is sent to a worker, and what comes back."""

from __future__ import annotations

import hashlib
import io
import json
import os
import platform
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Literal, TypeAlias

from cspdsl import __version__
from cspdsl.api.exchange.result_format import (
    Json,
    ResultWriter,
    json_value,
    json_values,
    result_head,
)
from cspdsl.api.expecting import UnexpectedCountError
from cspdsl.api.forecast import solve_with_forecast
from cspdsl.api.internal.listing import bundle_cells
from cspdsl.api.loading import files_for, load_content
from cspdsl.api.solutions import SolutionSet
from cspdsl.api.solving import solve
from cspdsl.inputs.paths import Files, Packed, refuse_link_out
from cspdsl.inputs.source import read_bytes
from cspdsl.model.budget import Budget, LimitError
from cspdsl.model.diagnostics import Diagnostic, ProblemError
from cspdsl.model.platform import processor_name
from cspdsl.model.problem import Problem
from cspdsl.model.text import integer_text, value_text
from cspdsl.model.values import Domain

Status: TypeAlias = Literal[
    "complete", "first", "timeout", "memory", "invalid", "unexpected", "crashed"
]


@dataclass(frozen=True)
class Instance:
    """All that defines a problem, so that a worker needs no files."""

    name: str
    content: bytes
    params: Mapping[str, object] = field(default_factory=dict)
    where: tuple[str, ...] = ()
    show: str | None = None
    format: str | None = None
    base: str | None = None
    files: Packed = field(default_factory=dict)  # that it includes, imports or takes data from

    def of_file(self, path: Path) -> Instance:
        """These options, on a file as it is now."""
        refuse_link_out(path, self.base)
        content = read_bytes(path)
        files = files_for(content, str(path), self.format, self.base)
        return replace(self, name=str(path), content=content, files=files)

    @cached_property
    def digest(self) -> str:
        # The file's own name counts, since it gives the format and the default title.
        facts = [Path(self.name).name, _typed(self.params), self.where, self.show, self.format]
        for (_, written), entry in self.files.items():
            facts.append(
                [written, *(hashlib.sha256(x).hexdigest() for x in entry if isinstance(x, bytes))]
            )
        return hashlib.sha256(json.dumps(facts).encode() + self.content).hexdigest()


@dataclass(frozen=True)
class Job:
    instance: Instance
    slot: str  # tells apart jobs that are otherwise the same
    search: str = "auto"
    first: bool = False
    timeout: float | None = None
    memory: float | None = None
    bundles: int | None = None  # how many a result document lists; None asks for no document
    estimates: bool = False  # where a limit stops it. That takes time from the search.

    @cached_property
    def key(self) -> str:
        """Equal only where a result can stand in for another."""
        options = [self.slot, self.search, self.first, self.timeout, self.memory, self.bundles]
        facts = [*release(), self.instance.digest, *options]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


@dataclass(frozen=True)
class Result:
    """How a job ended. Counts are text, and partial where a limit stopped it."""

    status: Status
    solutions: str | None = None
    bundle_count: str | None = None
    nodes: int | None = None
    checks: int | None = None
    seconds: float | None = None  # of the search
    cpu_seconds: float | None = None  # of the search, and of building its tables
    total_seconds: float | None = None  # with reading the problem
    machine: str | None = None
    message: str | None = None
    optimum: Json = None  # as in a result file, once it is proven
    estimate: dict[str, str | None] | None = None  # the fields of a figure, and its "text"
    # These are not kept in the journal.
    diagnostics: tuple[Diagnostic, ...] = ()
    document: str | None = None
    reused: bool = False

    @staticmethod
    def invalid(fault: ProblemError) -> Result:
        return Result("invalid", message=str(fault), diagnostics=fault.diagnostics)


@cache
def release() -> tuple[str, str]:
    """The version, and a digest of the code, which in a clone changes under one version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".so", ".pyd"):
            digest.update(path.read_bytes())
    return __version__, digest.hexdigest()[:12]


def perform(job: Job) -> Result:
    """Run a job in this process."""
    started = time.perf_counter()
    budget = Budget(job.timeout, job.memory)
    try:
        result = _solve(job, _read(job.instance), budget)
    except ProblemError as fault:
        result = Result.invalid(fault)
    except LimitError as limit:
        result = Result(limit.status)
    except MemoryError:
        result = Result("memory")
    except Exception as fault:
        result = Result("crashed", message=f"internal error: {type(fault).__name__}: {fault}")
    seconds = round(time.perf_counter() - started, 6)
    return replace(result, total_seconds=seconds, machine=_machine())


# An experiment runs several searches on a problem in turn, and reading it can cost more than they.
_last_read: dict[tuple[str, str], Problem] = {}


def _read(instance: Instance) -> Problem:
    key = instance.name, instance.digest
    if key not in _last_read:
        _last_read.clear()
        _last_read[key] = load_content(
            Files.unpack(instance.name, instance.files),
            instance.content,
            instance.name,
            params=instance.params,
            data=(),
            where=instance.where,
            show=instance.show,
            format=instance.format,
        )
    return _last_read[key]


def _solve(job: Job, problem: Problem, budget: Budget) -> Result:
    cpu, figure = time.process_time(), None
    try:
        if job.estimates:
            found, figure = solve_with_forecast(problem, budget)
        else:
            found = solve(
                problem,
                search=job.search,
                first=job.first,
                timeout=budget.seconds_left,
                memory=job.memory,
            )
        unmet: tuple[Diagnostic, ...] = ()
    except UnexpectedCountError as fault:
        found, unmet = fault.solutions, fault.diagnostics
    cpu = time.process_time() - cpu
    assert found.status != "interrupted"
    status: Status = "unexpected" if unmet else found.status
    diagnostics = problem.warnings + unmet
    return Result(
        status,
        solutions=integer_text(found.found),
        bundle_count=integer_text(found.bundle_count),
        nodes=found.stats.nodes,
        checks=found.stats.checks,
        seconds=round(found.stats.seconds, 6),
        cpu_seconds=round(cpu, 6),
        message="\n".join(map(str, diagnostics)) or None,
        optimum=json_value(best.value) if (best := found.optimum) and best.proven else None,
        estimate={**figure.fields(), "text": str(figure)} if figure else None,
        diagnostics=diagnostics,
        document=None if job.bundles is None else _document(found, job.bundles),
    )


def _document(found: SolutionSet, limit: int) -> str:
    text = io.StringIO()
    writer = ResultWriter(text.write, result_head(found))
    bundles = bundle_cells(found, lambda _, values: json.dumps(json_values(values)))
    writer.add(list(islice(bundles, min(limit, 2**62))))
    writer.close(found.status, found.bundle_count > limit)
    return text.getvalue()


@cache
def _machine() -> str:
    cores, python = f"{os.cpu_count()} cores", f"Python {platform.python_version()}"
    return ", ".join([processor_name() or platform.machine(), cores, platform.system(), python])


def _typed(value: object) -> object:
    """A parameter as JSON that keeps `1`, `true` and `"1"` apart, and lists from sets."""
    if isinstance(value, Mapping):
        return {"map": [[_typed(key), _typed(item)] for key, item in value.items()]}
    if isinstance(value, tuple) and hasattr(value, "header"):  # a row with named columns
        return {"row": [value.header.names, *map(_typed, value)]}
    if isinstance(value, list | tuple | Domain):
        return {type(value).__name__: [_typed(item) for item in value]}
    return f"'{value}" if isinstance(value, str) else value_text(value)  # type: ignore[arg-type]
