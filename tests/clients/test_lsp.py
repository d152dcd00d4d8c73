"""`langc lsp` against a real client, which checks each message against the protocol. Needs pytest-lsp."""

import os
from collections.abc import AsyncIterator
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

LANGC = os.environ.get("LANGC", "target/release/langc")
TEXT = 'use util\nmain = ()=>println("😀" + util.twice("a").trim() + 1)\n'


@pytest_lsp.fixture(params=["neovim", "visual-studio-code"], config=ClientServerConfig(server_command=[LANGC, "lsp"]))
async def client(request: pytest.FixtureRequest, lsp_client: LanguageClient) -> AsyncIterator[None]:
    # The real editors have these, but their stand-in does not.
    asked = [types.CLIENT_REGISTER_CAPABILITY, types.WORKSPACE_SEMANTIC_TOKENS_REFRESH, types.WORKSPACE_INLAY_HINT_REFRESH]
    for method in asked:
        lsp_client.feature(method)(lambda params: None)
    await lsp_client.initialize_session(types.InitializeParams(capabilities=client_capabilities(request.param)))
    yield
    await lsp_client.shutdown_session()


@pytest.mark.asyncio
async def test_an_editing_session(client: LanguageClient, tmp_path: Path) -> None:
    util = tmp_path / "util.lang"
    util.write_text("/// Says it again.\ntwice :: String => String = s => s + s\n")
    uri = (tmp_path / "main é.lang").as_uri()
    document = types.TextDocumentIdentifier(uri)
    on_twice, after_dot = types.Position(1, 33), types.Position(1, 42)

    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "lang", 1, TEXT)))
    await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    assert [problem.range.start for problem in client.diagnostics[uri]] == [types.Position(1, 51)]

    hover = await client.text_document_hover_async(types.HoverParams(document, on_twice))
    assert "Says it again." in hover.contents.value
    definition = await client.text_document_definition_async(types.DefinitionParams(document, on_twice))
    assert (definition.uri, definition.range.start.line) == (util.as_uri(), 1)
    references = await client.text_document_references_async(
        types.ReferenceParams(context=types.ReferenceContext(True), text_document=document, position=on_twice)
    )
    assert len(references) == 2
    edit = await client.text_document_rename_async(types.RenameParams(document, on_twice, "again"))
    edited = edit.changes or [change.text_document.uri for change in edit.document_changes]
    assert set(edited) == {uri, util.as_uri()}
    items = await client.text_document_completion_async(types.CompletionParams(document, after_dot))
    assert "toUpper" in [item.label for item in items]
    symbols = await client.text_document_document_symbol_async(types.DocumentSymbolParams(document))
    assert [symbol.name for symbol in symbols] == ["main"]
    edits = await client.text_document_formatting_async(
        types.DocumentFormattingParams(document, types.FormattingOptions(2, True))
    )
    assert "main = () => println" in edits[0].new_text
    whole = types.Range(types.Position(0, 0), types.Position(2, 0))
    signature = await client.text_document_signature_help_async(
        types.SignatureHelpParams(document, types.Position(1, 37))
    )
    assert signature.signatures[0].label == "twice(s: String) => String"
    tokens = await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(document))
    assert list(tokens.data[:3]) == [0, 4, 4]
    hints = await client.text_document_inlay_hint_async(types.InlayHintParams(document, whole))
    assert [hint.label for hint in hints] == [" :: () ~> Unit"]
