"""`cspdsl lsp`."""

from typing import Annotated

from cspdsl.cli.parser import Option


def lsp(
    # Some clients add this flag unasked.
    stdio: Annotated[bool, Option("--stdio")] = False,
    base: Annotated[
        str | None,
        Option("--base", metavar="FOLDER", help="Let problems read files in this folder only."),
    ] = None,
) -> None:
    """Run the language server, for an editor, on standard input and output."""
    from cspdsl.lsp.server import serve

    serve(base)
