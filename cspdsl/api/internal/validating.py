"""The errors and warnings of a file, for `cspdsl validate`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from cspdsl.api.files import PathLike, is_data_file, is_table_file
from cspdsl.api.loading import files_of, load_content, read_document
from cspdsl.inputs.endings import split_part
from cspdsl.inputs.paths import refuse_link_out
from cspdsl.inputs.source import display_name, read_bytes
from cspdsl.model.depth import deep
from cspdsl.model.diagnostics import Diagnostic, ProblemError

if TYPE_CHECKING:
    pass


@deep
def validate_file(
    path: PathLike, *, base: PathLike | None = None, named: set[str] | None = None, **options: Any
) -> list[Diagnostic]:
    """The errors and warnings of a problem under the options of `load`, or of a data file.

    `named` collects the real paths of the files that the problem names, even if it is invalid.
    """
    files = files_of(path, base)
    try:
        refuse_link_out(path, base)
        if options.get("format") is not None or not is_data_file(path):
            problem = load_content(files, read_bytes(path), display_name(path), **options)
            return list(problem.warnings)
        return _check_data(*split_part(os.fspath(path)))
    except ProblemError as cause:
        # A file of definitions is there to be included.
        return [found for found in cause.diagnostics if found.code != "no-variables"]
    finally:
        if named is not None:
            named.update(map(os.path.realpath, files.names))


def _check_data(path: str, part: str | None) -> list[Diagnostic]:
    """Of a workbook, every sheet unless one is named."""
    if not is_table_file(path):
        read_document(path).path_to(part)
        return []
    from cspdsl.inputs.data import data_source, is_workbook
    from cspdsl.inputs.tables import read_table

    content, parts = read_bytes(path), [part]
    if part is None and is_workbook(content):
        from cspdsl.inputs.workbooks.reading import titles_in_use

        parts = [*titles_in_use(content, path)] or parts
    tables = (read_table(data_source(content, path, each)) for each in parts)
    return [warning for table in tables for _, warning in table.warnings]
