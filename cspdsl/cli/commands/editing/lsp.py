"""`cspdsl lsp`."""

from typing import Annotated

import typer


def lsp(
    # Some clients add this flag unasked.
    stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = False,
) -> None:
    """Run the language server, for an editor, on standard input and output."""
    from cspdsl.lsp.server import serve

    serve()
