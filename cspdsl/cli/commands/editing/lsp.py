"""`cspdsl lsp`."""

from typing import Annotated

from cspdsl.cli.parser import Option


def lsp(
    # Some clients add this flag unasked.
    stdio: Annotated[bool, Option("--stdio")] = False,
) -> None:
    """Run the language server, for an editor, on standard input and output."""
    from cspdsl.lsp.server import serve

    serve()
