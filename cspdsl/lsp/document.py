"""An open file, and the answer to each of an editor's questions about it."""

from __future__ import annotations

import re
from bisect import bisect_right

from lsprotocol import types
from pygls.workspace import PositionCodec

from cspdsl.api.internal.editing import BUILTINS, Declaration, Draft, Findings
from cspdsl.inputs.source import plain_text
from cspdsl.lsp.workspace import Workspace, path_of
from cspdsl.model.diagnostics import Diagnostic, ProblemError, Span
from cspdsl.model.text.spelling import RESERVED, STATEMENT_KEYWORDS, STATEMENT_WORDS, write_name

_KINDS = {
    "parameter": (types.CompletionItemKind.Constant, types.SymbolKind.Constant),
    "enum": (types.CompletionItemKind.Enum, types.SymbolKind.Enum),
    "definition": (types.CompletionItemKind.Value, types.SymbolKind.Constant),
    "function": (types.CompletionItemKind.Function, types.SymbolKind.Function),
    "variable": (types.CompletionItemKind.Variable, types.SymbolKind.Variable),
    "array": (types.CompletionItemKind.Variable, types.SymbolKind.Array),
    "symbol": (types.CompletionItemKind.EnumMember, types.SymbolKind.EnumMember),
    "local": (types.CompletionItemKind.Variable, types.SymbolKind.Variable),
    "unfinished": (types.CompletionItemKind.Variable, types.SymbolKind.Variable),
}
_FUNCTIONS = {name: builtin.summary for name, builtin in BUILTINS.items()}
_HOVER_LINES, _HOVER_WIDTH = 8, 160


class Document:
    """One version of a file. `findings` stays empty until it has been checked."""

    def __init__(self, uri: str, text: str, codec: PositionCodec, files: Workspace) -> None:
        path = path_of(uri)
        self.uri = uri
        self.files = files
        self.draft = Draft(text, path or uri, base=path and files.project_of(path))
        self.stamps: dict[str, object] = {}  # the versions of the files that the check read
        self.findings = Findings([], {})
        self._codec = codec
        self._lines = re.split(r"\r\n?|\n", text)

    def check(self) -> tuple[Findings, dict[str, object]]:
        stamps: dict[str, object] = {}

        def fetch(path: str) -> bytes:
            stamps[path] = self.files.stamp(path)
            return self.files.read(path)

        return self.draft.check(fetch), stamps

    @property
    def is_stale(self) -> bool:
        return any(self.files.stamp(path) != stamp for path, stamp in self.stamps.items())

    def diagnostics(self) -> dict[str, list[types.Diagnostic]]:
        """By the address of the file that each is in."""
        by_file: dict[str, list[types.Diagnostic]] = {self.uri: []}
        for found in self.findings.diagnostics:
            by_file.setdefault(self._location(found.span).uri, []).append(self._diagnostic(found))
        return by_file

    def formatting(self) -> list[types.TextEdit] | None:
        try:
            text = self.draft.formatted()
        except ProblemError:  # the diagnostics show why
            return None
        end = types.Position(len(self._lines) - 1, self._codec.client_num_units(self._lines[-1]))
        whole = types.Range(types.Position(0, 0), end)
        return [] if text == self.draft.text else [types.TextEdit(whole, text)]

    def definition(self, position: types.Position) -> types.Location | None:
        offset = self._offset(position)
        if source := self.draft.file_at(offset, self.files.read):
            return self._location(Span(source, 0, 0))
        declaration = self._declaration_at(offset)
        return None if declaration is None else self._location(declaration.span)

    def _declaration_at(self, offset: int) -> Declaration | None:
        found, own = self.draft.outline.name_at(offset), self.draft.outline.declaration_at(offset)
        imported = found and self.findings.imported.get(found[0])
        # A known name in braces looks like a new symbol.
        return imported[0] if imported and (own is None or own.kind == "symbol") else own

    def hover(self, position: types.Position) -> types.Hover | None:
        offset = self._offset(position)
        if (found := self.draft.outline.name_at(offset)) is None:
            return None
        name, span = found
        declaration = self._declaration_at(offset)
        if name in _FUNCTIONS and self.draft.source.text.startswith("(", span.end):
            declaration = declaration if declaration and declaration.kind == "function" else None
        text = _FUNCTIONS.get(name) if declaration is None else self._account(declaration)
        if text is None:
            return None
        return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text), self._range(span))

    def completions(self, position: types.Position) -> list[types.CompletionItem]:
        offset, source = self._offset(position), self.draft.source
        if self.draft.outline.in_text(offset):
            return []
        if (columns := self.draft.columns_at(offset, self.findings, self.files.read)) is not None:
            return [types.CompletionItem(c, kind=types.CompletionItemKind.Field) for c in columns]
        if source.text[offset - 1 : offset] == "." and source.text[offset - 2 : offset] != "..":
            return []
        keyword = types.CompletionItemKind.Keyword
        before = source.text[source.line_span(position.line + 1).start : offset]
        if re.fullmatch(r"\w*", before):
            starts = sorted(STATEMENT_KEYWORDS | STATEMENT_WORDS)
            return [types.CompletionItem(word, kind=keyword) for word in starts]
        imported = {name: found for name, (found, _) in self.findings.imported.items()}
        names = [
            types.CompletionItem(write_name(name), kind=_KINDS[d.kind][0], detail=self._value(d))
            for name, d in (imported | self.draft.outline.visible_at(offset)).items()
        ]
        function = types.CompletionItemKind.Function
        words = sorted({*RESERVED, "step", "solutions"} - STATEMENT_KEYWORDS)
        return [
            *names,
            *(types.CompletionItem(f, kind=function, detail=_FUNCTIONS.get(f)) for f in BUILTINS),
            *(types.CompletionItem(word, kind=keyword) for word in words),
        ]

    def symbols(self) -> list[types.DocumentSymbol]:
        return [
            types.DocumentSymbol(
                d.span.text, _KINDS[d.kind][1], self._range(d.context), self._range(d.span)
            )
            for d in self.draft.outline.declarations
            if d.kind != "symbol"
        ]

    def _value(self, declaration: Declaration) -> str | None:
        if declaration.kind == "symbol":
            return "a symbol"
        return None if declaration.kind == "local" else self.findings.values.get(declaration.name)

    def _account(self, declaration: Declaration) -> str:
        lines = declaration.context.text.split("\n")
        if len(lines) > _HOVER_LINES:
            lines[_HOVER_LINES - 1 :] = ["    …"]
        code = "\n".join(line[:_HOVER_WIDTH] + "…" * (len(line) > _HOVER_WIDTH) for line in lines)
        fence = "```" + max(re.findall("``+", code), key=len, default="``")[2:]
        notes = [self._value(declaration)]
        if declaration.kind not in ("local", "symbol"):
            outline = self.draft.outline
            if declaration.span.source is not self.draft.source:
                outline = self.findings.imported[declaration.name][1]
            notes.append(outline.comment_on(declaration))
        escaped = (re.sub(r"[\\`*_\[\]<>&~#|]", r"\\\g<0>", note) for note in notes if note)
        return "\n\n".join([f"{fence}csp\n{code}\n{fence}", *escaped])

    def _diagnostic(self, found: Diagnostic) -> types.Diagnostic:
        severity = types.DiagnosticSeverity[found.severity.title()]
        if found.code == "missing-parameter":  # the command line may yet give it
            severity = types.DiagnosticSeverity.Information
        return types.Diagnostic(
            self._range(found.span),
            f"{found.message}\nhint: {found.hint}" if found.hint else found.message,
            severity=severity,
            code=found.code,
            source="cspdsl",
            related_information=[
                types.DiagnosticRelatedInformation(self._location(span), label)
                for span, label in found.related
            ],
        )

    # The editor counts its own code units in the text as typed. We count characters in the plain
    # form, which has the same lines but composed accents.

    def _offset(self, position: types.Position) -> int:
        line = self._lines[min(position.line, len(self._lines) - 1)]
        units = self._codec.client_num_units
        column = bisect_right(
            range(len(line)), position.character - 1, key=lambda n: units(line[:n])
        )
        span = self.draft.source.line_span(position.line + 1)
        return min(span.start + _plain_length(line[:column]), span.end)

    def _position(self, offset: int) -> types.Position:
        number, column = self.draft.source.position(offset)
        line, length = self._lines[number - 1], column - 1
        if not line.isascii():
            ends = range(1, len(line) + 1)
            length = bisect_right(ends, length, key=lambda end: _plain_length(line[:end]))
        return types.Position(number - 1, self._codec.client_num_units(line[:length]))

    def _range(self, span: Span) -> types.Range:
        if span.source is self.draft.source:
            return types.Range(self._position(span.start), self._position(span.end))
        ends = []
        for offset in (span.start, span.end):
            line = span.source.position(offset)[0]
            before = span.source.text[span.source.line_span(line).start : offset]
            ends.append(types.Position(line - 1, self._codec.client_num_units(before)))
        return types.Range(*ends)

    def _location(self, span: Span) -> types.Location:
        return types.Location(
            self.uri if span.file == self.draft.source.name else self.files.uri(span.file),
            self._range(span),
        )


def _plain_length(text: str) -> int:
    return len(plain_text(text.lstrip("\ufeff")))
