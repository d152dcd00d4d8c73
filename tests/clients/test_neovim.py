"""The set-up for Neovim, made with the commands of editors/README.md and tried in a headless `nvim`."""

import json
import os
import shutil
import subprocess
from pathlib import Path

LANGC = Path(os.environ.get("LANGC", "target/release/langc")).resolve()
EDITORS = Path(__file__).parents[2] / "editors"

SESSION = """
local seen = {}
local function await(condition) assert(vim.wait(20000, condition, 20), "no answer") end
local function text() return vim.api.nvim_get_current_line() end

vim.cmd.edit("src/main.lang")
await(function() return #vim.diagnostic.get(0) > 0 end)
seen.error = vim.diagnostic.get(0)[1].message
vim.treesitter.get_parser():parse()
seen.highlights = vim.tbl_map(function(it) return it.capture end, vim.treesitter.get_captures_at_pos(0, 1, 0))

vim.api.nvim_win_set_cursor(0, { 2, 28 })
vim.lsp.buf.code_action({ apply = true, context = { only = { "quickfix" } } })
await(function() return #vim.diagnostic.get(0) == 0 end)
seen.fixed = text()
await(function() return #(vim.lsp.semantic_tokens.get_at_pos(0, 1, 21) or {}) > 0 end)
seen.token = vim.lsp.semantic_tokens.get_at_pos(0, 1, 21)[1].type
vim.lsp.inlay_hint.enable()
await(function() return #vim.lsp.inlay_hint.get({ bufnr = 0 }) > 0 end)
seen.hint = vim.lsp.inlay_hint.get({ bufnr = 0 })[1].inlay_hint.label
vim.lsp.buf.rename("double")
await(function() return text():find("double") ~= nil end)
vim.cmd("silent wall")

vim.cmd.edit("a.kmp")
seen.kempe = vim.tbl_map(function(column) return vim.fn.synIDattr(vim.fn.synID(1, column, 1), "name") end,
  { 1, 10, 14, 26, 29, 33, 38 })
io.stdout:write(vim.json.encode(seen))
"""


def test_an_editing_session(tmp_path: Path) -> None:
    shutil.copytree(EDITORS, tmp_path / "editors", ignore=shutil.ignore_patterns("target", "node_modules"))
    environment = {"HOME": str(tmp_path), "PATH": f"{LANGC.parent}:{os.environ['PATH']}"}
    commands = (EDITORS / "README.md").read_text().split("## Neovim")[1].split("```sh")[1].split("```")[0]
    subprocess.run(["sh", "-ec", commands], cwd=tmp_path / "editors", env=environment, check=True)
    project = tmp_path / "app"
    subprocess.run([LANGC, "new", project], check=True)
    (project / "tests/greeting.lang").unlink()
    (project / "src/util.lang").write_text("twice = (n: Int) => 2 * n\n")
    (project / "src/main.lang").write_text("use util\nmain = () => println(util.twcie(21))\n")
    (project / "a.kmp").write_text("is-odd : Int -- Int =: [ _1 dup +~ ] ; note\n")
    (tmp_path / "session.lua").write_text(SESSION)

    command = ["nvim", "--headless", "-c", f"luafile {tmp_path}/session.lua", "-c", "qall!"]
    ran = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True, timeout=120)
    assert ran.stdout, ran.stderr
    seen = json.loads(ran.stdout)
    assert "did you mean `twice`?" in seen.pop("error")
    kempe = ["Definition", "Type", "Delimiter", "Number", "Builtin", "Operator", "Comment"]
    assert seen == {
        "highlights": ["function"],
        "fixed": "main = () => println(util.twice(21))",
        "token": "namespace",
        "hint": " :: () ~> Unit",
        "kempe": [f"kempe{name}" for name in kempe],
    }
    assert (project / "src/util.lang").read_text().startswith("double =")
    assert subprocess.check_output([LANGC, "run"], cwd=project) == b"42\n"
