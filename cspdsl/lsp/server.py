"""The language server: it keeps the open files, and checks them in the background."""

from __future__ import annotations

import asyncio
import sys
import threading
from concurrent.futures import Future

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from cspdsl import __version__
from cspdsl.api.files import is_data_file
from cspdsl.api.internal.editing import Findings
from cspdsl.lsp.document import Document
from cspdsl.lsp.workspace import Workspace, path_of

_TYPING_PAUSE = 0.15  # seconds without a change before a file is checked
_PATIENCE = 1.0  # after this, an answer goes without what the check would add to it
_WATCH_INTERVAL = 0.3


class Server(LanguageServer):
    def __init__(self) -> None:
        # pygls would misplace incremental changes after a form feed or U+2028.
        super().__init__("cspdsl", __version__, types.TextDocumentSyncKind.Full)
        self.documents: dict[str, Document] = {}
        self.checks: dict[str, asyncio.Task[None]] = {}
        self.files = Workspace()
        # For each open file, the diagnostics that its check found in it and in those that it uses.
        self._reports: dict[str, dict[str, list[types.Diagnostic]]] = {}
        self._one_at_a_time = threading.Lock()
        self._watcher: asyncio.Task[None] | None = None

    def refresh(self, uri: str, delay: float) -> None:
        self._forget(uri)
        text = self.workspace.get_text_document(uri)
        self.files.keep(uri, text.source)
        roots = [*self.workspace.folders] or [self.workspace.root_uri or ""]
        self.files.folders = [folder for folder in map(path_of, roots) if folder]
        if not is_data_file(uri):
            codec = self.workspace.position_codec
            document = self.documents[uri] = Document(uri, text.source, codec, self.files)
            self.checks[uri] = asyncio.create_task(self._check(document, delay))
        self._watcher = self._watcher or asyncio.create_task(self._watch())

    def close(self, uri: str) -> None:
        self._forget(uri)
        self.files.keep(uri, None)
        self._report(uri, {})

    async def checked(self, uri: str) -> Document | None:
        """A document, once its check is done or has taken too long."""
        if (document := self.documents.get(uri)) is not None:
            await asyncio.wait([self.checks[uri]], timeout=_PATIENCE)
        return document

    def _forget(self, uri: str) -> None:
        if self.documents.pop(uri, None):
            self.checks.pop(uri).cancel()

    async def _watch(self) -> None:
        """Not every editor can watch files for us, and looking at a few is cheap."""
        while True:
            await asyncio.sleep(_WATCH_INTERVAL)
            for uri in [uri for uri, document in self.documents.items() if document.is_stale]:
                self.refresh(uri, 0)

    def _report(self, owner: str, by_file: dict[str, list[types.Diagnostic]]) -> None:
        """Publish each mistake once, however many open files lead to it."""
        before, self._reports[owner] = self._reports.get(owner, {}), by_file
        changed = [uri for uri in before | by_file if before.get(uri) != by_file.get(uri)]
        for uri in [*(uri for uri in changed if uri != owner), owner]:
            found = list(self._reports.get(uri, {}).get(uri, ()))
            for report in self._reports.values():
                known = {(d.range.start.line, d.message) for d in found}
                found += (
                    d for d in report.get(uri, ()) if (d.range.start.line, d.message) not in known
                )
            version = (
                self.workspace.get_text_document(uri).version if uri in self.documents else None
            )
            params = types.PublishDiagnosticsParams(uri=uri, diagnostics=found, version=version)
            self.text_document_publish_diagnostics(params)

    async def _check(self, document: Document, delay: float) -> None:
        await asyncio.sleep(delay)
        future: Future[tuple[Findings, dict[str, object]]] = Future()

        def work() -> None:
            with self._one_at_a_time:
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(document.check())
                    except Exception as fault:
                        future.set_exception(fault)

        # A daemon, unlike a pool's thread, lets the server exit in the middle of a long check.
        threading.Thread(target=work, daemon=True).start()
        try:
            document.findings, document.stamps = await asyncio.wrap_future(future)
        except Exception as fault:
            message = f"cspdsl could not check {document.uri}: {type(fault).__name__}: {fault}"
            self.window_show_message(types.ShowMessageParams(types.MessageType.Error, message))
        self._report(document.uri, document.diagnostics())


_server = Server()


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    _server.refresh(params.text_document.uri, 0)


@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    _server.refresh(params.text_document.uri, _TYPING_PAUSE)


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    _server.close(params.text_document.uri)


@_server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    document = _server.documents.get(params.text_document.uri)
    return None if document is None else document.formatting()


@_server.feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(params: types.HoverParams) -> types.Hover | None:
    document = await _server.checked(params.text_document.uri)
    return None if document is None else document.hover(params.position)


@_server.feature(types.TEXT_DOCUMENT_DEFINITION)
async def _definition(params: types.DefinitionParams) -> types.Location | None:
    document = await _server.checked(params.text_document.uri)
    return None if document is None else document.definition(params.position)


@_server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["."]))
async def _completion(params: types.CompletionParams) -> list[types.CompletionItem] | None:
    document = await _server.checked(params.text_document.uri)
    return None if document is None else document.completions(params.position)


@_server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _symbols(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol] | None:
    document = _server.documents.get(params.text_document.uri)
    return None if document is None else document.symbols()


def serve(base: str | None = None) -> None:
    """Talk to one editor over standard input and output, until it leaves."""
    _server.files.base = base
    # pygls closes the stream that it is given, and the command still flushes `sys.stdout`.
    with open(sys.stdout.fileno(), "wb", closefd=False) as stream:
        _server.start_io(stdout=stream)
