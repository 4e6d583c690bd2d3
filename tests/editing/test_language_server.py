"""`cspdsl lsp` as a process, through a real client. In these texts, `‸` marks a place."""

import asyncio
import itertools
import sys

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.uris import from_fs_path

pytestmark = pytest.mark.asyncio(loop_scope="module")

COMMAND = [sys.executable, "-c", "from cspdsl.cli import main; main()", "lsp", "--stdio"]
BIKE = """\
param budget = 3 * 500
# What a frame costs.
let price = {steel: 300, carbon: 1100}
var frame in price  # the *material*
var `gear count`[1..2] in 1..budget//100
let twice(n) = 2 * n
"""
numbers = itertools.count()


@pytest_lsp.fixture(
    scope="module", loop_scope="module", config=pytest_lsp.ClientServerConfig(COMMAND)
)
async def client(lsp_client: pytest_lsp.LanguageClient):
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities=capabilities))
    yield
    await lsp_client.shutdown_session()
    assert lsp_client._server.returncode == 0


def places(text):
    """The marked positions, in UTF-16 units."""
    parts = text.split("‸")
    for end in range(1, len(parts)):
        lines = "".join(parts[:end]).split("\n")
        yield types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)


def uri_of(path):
    return from_fs_path(str(path))  # with a drive in lower case, as VS Code writes it


async def published(client):
    waiting = client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    return await asyncio.wait_for(waiting, 60)


async def opened(client, text, path=None):
    uri = uri_of(path) if path else f"untitled:{next(numbers)}.csp"
    item = types.TextDocumentItem(uri, "csp", 1, text.replace("‸", ""))
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    await published(client)
    return types.TextDocumentIdentifier(uri)


async def test_diagnostics_follow_the_typing(client):
    text = "var colour in {red, green}\nrequire ‸color‸ == red\n"
    document = await opened(client, text)
    [found] = client.diagnostics[document.uri]
    assert (found.code, found.severity) == ("unknown-name", types.DiagnosticSeverity.Error)
    assert found.range == types.Range(*places(text))
    assert "`colour`" in found.message

    for version, typed in enumerate(["var", "var x in", "var x in {}"], 2):
        identifier = types.VersionedTextDocumentIdentifier(version=version, uri=document.uri)
        change = types.TextDocumentContentChangeWholeDocument(typed)
        client.text_document_did_change(types.DidChangeTextDocumentParams(identifier, [change]))
    while (latest := await published(client)).version != 4:
        pass
    assert [found.severity for found in latest.diagnostics] == [types.DiagnosticSeverity.Warning]

    client.text_document_did_close(types.DidCloseTextDocumentParams(document))
    assert not (await published(client)).diagnostics


async def test_places_allow_for_emoji_accents_and_line_ends(client):
    text = '\ufeffvar e\u0301 in bool\r\nrequire "🚲 e\u0301\u2028": e\u0301 and ‸oops‸\r\n'
    document = await opened(client, text)
    assert [found.range for found in client.diagnostics[document.uri]] == [
        types.Range(*places(text))
    ]


async def test_a_second_declaration_points_at_the_first(client):
    text = "var ‸a‸ in bool\nvar a in bool\n"
    [found] = client.diagnostics[(await opened(client, text)).uri]
    assert found.related_information[0].location.range == types.Range(*places(text))


async def test_a_parameter_without_a_value_is_no_error(client):
    [found] = client.diagnostics[(await opened(client, "param n\nvar x in 1..n\n")).uri]
    assert found.severity == types.DiagnosticSeverity.Information


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("expect bud‸get solutions", "```csp\nparam budget = 3 * 500\n```\n\n1500"),
        ("require ‸price[frame] > 0", "{steel: 300, carbon: 1100}\n\nWhat a frame costs."),
        ("show frame‸", "2 values: steel, carbon\n\nthe \\*material\\*"),
        ("show `gear‸ count`", "2 variables, each with 15 values: 1..15"),
        ("require frame == ‸steel", "a symbol"),
        ("require ‸budget > 0 for budget in 1..2", "```csp\nfor budget in 1..2\n```"),
        ("require ‸count(true) > 0", "How many of the items are true."),
        ("require = broken\nshow ‸frame", "2 values: steel, carbon\n\nthe \\*material\\*"),
    ],
)
async def test_hover(client, line, expected):
    document = await opened(client, BIKE + line)
    hover = await client.text_document_hover_async(
        types.HoverParams(document, *places(BIKE + line))
    )
    assert hover.contents.value.endswith(expected)


@pytest.mark.parametrize(
    "text",
    [
        "var a, ‸b‸ in bool\nrequire a or ‸b",
        "let m = {(‸up‸, 1): 2}\nvar a in {up, down}\nrequire a == u‸p",
        "param n = 1\nlet f(‸n‸) = 2 * ‸n",
        "param ‸n‸ = 1\nlet f(n) = n\nlet g = ‸n",
        "param ‸n‸ = 1\nlet s = [n for n in 1..‸n]",
        "let s = [1 for (a, ‸b‸) in [(1, 2)] if ‸b > a]",
        "var x[‸i‸ in 1..3] in 1..‸i",
        "var ‸x‸ in\nrequire ‸x",
        'let s = "🚲"\r\nvar e\u0301, ‸a\u0301‸ in bool\r\nrequire "🚲🚲e\u0301e\u0301": ‸a\u0301',
    ],
)
async def test_go_to_definition(client, text):
    start, end, use = places(text)
    document = await opened(client, text)
    found = await client.text_document_definition_async(types.DefinitionParams(document, use))
    assert found == types.Location(document.uri, types.Range(start, end))


async def test_there_is_nothing_to_say_about_an_unknown_name(client):
    document, place = await opened(client, "require what"), types.Position(0, 9)
    assert await client.text_document_hover_async(types.HoverParams(document, place)) is None
    for place in (types.Position(0, 9), types.Position(7, 70)):
        params = types.DefinitionParams(document, place)
        assert await client.text_document_definition_async(params) is None


@pytest.mark.parametrize(
    ("line", "offered", "withheld"),
    [
        ("require fr‸", {"frame", "`gear count`", "steel", "twice", "sum", "and"}, {"n", "var"}),
        ("require frame == ‸\nvar later in bool", {"carbon"}, {"later"}),
        ("require sum(i‸ for item in 1..2) > 0", {"item", "budget"}, {"n"}),
        ("re‸", {"require", "var"}, {"frame"}),
        ("# fr‸", set(), {"frame", "require"}),
    ],
)
async def test_completion(client, line, offered, withheld):
    params = types.CompletionParams(await opened(client, BIKE + line), *places(BIKE + line))
    labels = {item.label for item in await client.text_document_completion_async(params)}
    assert offered <= labels
    assert not withheld & labels


async def test_outline(client):
    params = types.DocumentSymbolParams(await opened(client, BIKE))
    names = [symbol.name for symbol in await client.text_document_document_symbol_async(params)]
    assert names == ["budget", "price", "frame", "`gear count`", "twice"]


async def test_formatting(client):
    async def edits(text):
        options = types.FormattingOptions(tab_size=2, insert_spaces=True)
        params = types.DocumentFormattingParams(await opened(client, text), options)
        return await client.text_document_formatting_async(params)

    text = "‸var x in{1,2}\r\nshow  x # 🚲‸"
    clean = "var x in {1, 2}\r\nshow x  # 🚲\r\n"
    assert list(await edits(text)) == [types.TextEdit(types.Range(*places(text)), clean)]
    assert not await edits(clean)
    assert not await edits("var x in{")


PARTS = 'param cpus from "cpus.csv" by name\nvar cpu in cpus  # the processor\n'


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "cpus.csv").write_text("Name,Max watts,€\nA5,65,1\nA7,105,2\n", encoding="utf-8")
    (tmp_path / "parts.csp").write_text(PARTS)
    return tmp_path


async def until(client, path, codes):
    while [found.code for found in client.diagnostics.get(uri_of(path), ())] != codes:
        await published(client)


async def test_names_and_paths_lead_into_other_files(client, shop):
    text = 'include "‸parts.csp"\nrequire ‸cpu.max_watts > 70\n'
    document = await opened(client, text, shop / "main.csp")
    assert not client.diagnostics[document.uri]
    for position, line in zip(places(text), (0, 1), strict=True):
        asked = types.DefinitionParams(document, position)
        found = await client.text_document_definition_async(asked)
        assert (found.uri, found.range.start.line) == (uri_of(shop / "parts.csp"), line)
    hover = await client.text_document_hover_async(types.HoverParams(document, position))
    assert "the processor" in hover.contents.value


@pytest.mark.parametrize(
    "line",
    [
        "require cpu.‸",
        "require cpus[cpu].ma‸ > 1",
        "require cpus.A5.‸",
        "require sum(c.‸ for c in cpus) > 1",
        'param more from "cpus.csv" by ‸',
    ],
)
async def test_columns_are_completed(client, shop, line):
    text = f'include "parts.csp"\n{line}\n'
    asked = types.CompletionParams(await opened(client, text, shop / "main.csp"), *places(text))
    items = await client.text_document_completion_async(asked)
    assert [item.label for item in items] == ["name", "max_watts", "`€`"]


async def test_a_file_is_checked_again_when_one_that_it_uses_changes(client, shop):
    text = 'include "parts.csp"\nrequire cpu.max_watts > 70\n'
    await opened(client, text, shop / "a.csp")
    await opened(client, text, shop / "b.csp")
    (shop / "cpus.csv").write_text("Name,Watts\nA5,65\n")
    await until(client, shop / "a.csp", ["unknown-column"])
    (shop / "cpus.csv").write_text("Name,Max watts\nA5,65\nA5,66\n")
    await until(client, shop / "a.csp", [])
    await until(client, shop / "b.csp", [])
    await until(client, shop / "cpus.csv", ["duplicate-key"])
    await opened(client, "var gpu in 1..2\n", shop / "parts.csp")  # not saved
    await until(client, shop / "a.csp", ["unknown-name"])
    await until(client, shop / "cpus.csv", [])


async def test_nothing_outside_the_project_is_read(client, tmp_path):
    (tmp_path / "project").mkdir()
    (tmp_path / "keys.csv").write_text("HIDDEN,b\n1\n")
    text = 'param keys from "../ke‸ys.csv" by name\n'
    document = await opened(client, text, tmp_path / "project/p.csp")
    assert [found.code for found in client.diagnostics[document.uri]] == ["bad-path"]
    asked = types.DefinitionParams(document, next(places(text)))
    assert await client.text_document_definition_async(asked) is None
