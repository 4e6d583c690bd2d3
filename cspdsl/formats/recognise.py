"""What a text looks like, for a shared ending, and for a file that its reader has refused."""

from __future__ import annotations

import re
from typing import Final, NamedTuple

from cspdsl.model.diagnostics import ProblemError, Source, error, whole_file

_PROLOGUE: Final = r"\A(?:\s|<\?(?s:.*?)\?>|<!--(?s:.*?)-->|<!DOCTYPE[^>]*>)*+"
_GAP: Final = r"(?:\s|#.*+)*+"
_PARAMETER: Final = r"(?!(?:require|penalty|let|param|var) )[^\n:,{}\"=]++:(?![ \t]*[\[{])[^\n,]++"
_HEAD: Final = 200_000  # characters, at each end


class _Kind(NamedTuple):
    name: str
    sign: str
    format: str | None = None  # if we read it
    way_out: str = ""
    is_faint: bool = False  # a known ending outweighs the sign


_FEATUREIDE: Final = _Kind(
    "a FeatureIDE model", _PROLOGUE + r"<(?:featureModel|extendedFeatureModel)\b", "featureide"
)
_FROM_ACTS: Final = "write its parameters and constraints as a .csp or PICT model"
_AS_DATA: Final = "a problem takes it with `--data NAME=FILE`"
_KINDS: Final = (
    _FEATUREIDE,
    _Kind("an XCSP3 instance", _PROLOGUE + r"<instance\b[^>]*XCSP3", "xcsp3"),
    _Kind(
        "an XCSP 2 instance",
        _PROLOGUE + r"<instance\b[^>]*>\s*<presentation\b",
        way_out="restate it in XCSP3",
    ),
    _Kind(
        "a SPLOT feature model (SXFM)",
        _PROLOGUE + r"<feature_model\b",
        way_out="import it into FeatureIDE, and save it as XML or UVL",
    ),
    _Kind("an ACTS model", _PROLOGUE + r"<System\b", way_out=_FROM_ACTS),
    _Kind("an ACTS model", r"(?mi)^\[(?:System|Parameter)\][ \t]*(?:--.*)?$", way_out=_FROM_ACTS),
    _Kind("a CTWedge model", r"(?m)^Model\s+\S+\s+Parameters\s*:", way_out=_FROM_ACTS),
    _Kind(
        "FlatZinc",
        r"(?m)^constraint (?:int|bool|set|float|array|fzn|all_different)_\w+\(.*;$"
        r"|^(?:var|array) .*:: *output_(?:var|array)\b.*;$",
        way_out="restate the model that it came from in .csp or XCSP3",
    ),
    _Kind(
        "SMT-LIB", r"(?m)^\((?:set-logic|declare-fun|declare-const) ", way_out="restate it in .csp"
    ),
    _Kind("a pseudo-Boolean (OPB) file", r"\A\* #variable= *\d", way_out="restate it in .csp"),
    _Kind("DIMACS", r"(?m)^p +cnf +\d+ +\d+ *$", "dimacs"),
    _Kind("a UVL model", r"(?m)^features *\n[ \t]+\S", "uvl"),
    _Kind("a T1 search space", r'\A\s*\{(?s:.*?)"ConfigurationSpace"\s*:', "t1"),
    _Kind(
        "a FeatureIDE configuration",
        _PROLOGUE + r"<configuration>\s*<feature\b",
        way_out="to check it against its model, run `cspdsl check MODEL FILE`",
    ),
    _Kind("a .csp problem", r"(?m)^var +[^\s:=,]+(?:, *\w+)*(?:\[.*\])? +in +\S", "csp"),
    # From its start on, two parameters with several values. Those of YAML would be in brackets.
    _Kind("a PICT model", rf"\A(?:(?:{_GAP}{_PARAMETER}\n)*+{_GAP}{_PARAMETER},.*+){{2}}", "pict"),
    _Kind("a PICT model", rf"(?i)\A{_GAP}{_PARAMETER},(?s:.*?)\n *(?:IF +[( ]*)?\[\w", "pict"),
    _Kind(
        "MiniZinc",
        r"(?m)^solve\b.*\b(?:satisfy|m(?:in|ax)imize)\b.*;",
        way_out="restate it in .csp",
        is_faint=True,
    ),
    _Kind("JSON data", r'\A\s*(?:\{\s*"|\[\s*[\[{"\d])', way_out=_AS_DATA, is_faint=True),
    _Kind("a table", r"\A\w[\w ]*+([,;\t])[^\n=]*+\n.*\1", way_out=_AS_DATA, is_faint=True),
)


def xml_format(source: Source) -> str:
    return "featureide" if re.match(_FEATUREIDE.sign, source.text) else "xcsp3"


def mistaken_kind(source: Source, format: str, *, is_named: bool) -> ProblemError | None:
    """An error to give in place of the reader's, if the text is plainly of another kind.

    `is_named` says that an ending or an option gave the format.
    """
    text = source.text
    if len(text) > 2 * _HEAD:
        text = f"{text[:_HEAD]}\n{text[-_HEAD:]}"
    kinds = [
        kind for kind in _KINDS if not (kind.is_faint and is_named) and re.search(kind.sign, text)
    ]
    if not kinds or any(kind.format == format for kind in kinds):
        return None
    kind, place = kinds[0], whole_file(source.name)
    if kind.format is not None:
        hint = f"give it its usual ending, or use `--from {kind.format}`"
        return error("wrong-format", f"this looks like {kind.name}", place, hint)
    message = f"this looks like {kind.name}, which cspdsl does not read as a problem"
    return error("wrong-format", message, place, kind.way_out)
