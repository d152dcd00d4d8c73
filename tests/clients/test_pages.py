"""The pages of `langc explain` and `langc run --profile` in headless Chromium, which must be on the PATH."""

import html
import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any

LANGC = os.environ.get("LANGC", "target/release/langc")
SOURCE = """// </pre><i>&amp;
use lang.io
spin = (n: Int, x: Int) => if (n == 0) x else spin(n - 1, (x * 12345 + 1) % (n + 7))
main = () => [1, 2].each(n => println("</script><i>${spin(20_000_000 + io.args().length(), n)}"))
"""

HELPERS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((node) => node.textContent);
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
const type = (id, text) => ((byId(id).value = text), byId(id).dispatchEvent(new Event("input")));
"""


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=120).stdout


def read(folder: Path, command: str, script: str) -> Any:
    """Has langc write its page, and gives what `script` returns in it."""
    program, page = folder / "main.lang", folder / "page.html"
    program.write_text(SOURCE)
    run(LANGC, command, program, *(["-o", page] if command == "explain" else [f"--profile={page}"]))
    reader = f"<script>document.title = JSON.stringify((() => {{ {HELPERS} {script} }})());</script>"
    page.write_text(page.read_text().replace("</body>", reader + "</body>"))
    sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
    options = ["--headless", "--disable-background-networking", f"--user-data-dir={folder / 'profile'}", *sandbox]
    dom = run("chromium", *options, "--dump-dom", page.as_uri())
    return json.loads(html.unescape(re.findall("<title>(.*?)</title>", dom)[0]))


def test_the_keys_step_through_every_pass(tmp_path: Path) -> None:
    script = """
    const seen = all("#steps button").map(() => {
      const view = [byId("heading").textContent, byId("says").textContent, all(".added, .removed").length];
      return press("ArrowRight"), view;
    });
    return { seen, last: texts("#listing .line"), source: texts("#source .line"), tags: all("i").length };"""
    report = read(tmp_path, "explain", script)
    passes = report["seen"][1:-2]
    assert passes and all(name.startswith("Round") and says.strip() and changes > 0 for name, says, changes in passes)
    assert "CODE {" in map(str.strip, report["last"])
    assert (report["source"], report["tags"]) == (SOURCE.splitlines(), 0)


def test_the_controls_choose_what_is_shown(tmp_path: Path) -> None:
    script = """
    const heads = () => texts("#listing section > :first-child").map((text) => text.split(" ")[0]);
    const own = heads(), folded = all("#steps button").length;
    byId("tidying").click();
    const unfolded = all("#steps button").length;
    byId("library").click();
    const everything = heads();
    type("filter", "spin");
    all("#source .line")[2].click();
    return { own, everything, filtered: heads(), folded, unfolded, ir: texts("#traced-ir .line"), code: texts("#traced-bytecode .line") };"""
    report = read(tmp_path, "explain", script)
    assert sorted(report["own"]) == ["main.main", "main.spin"]
    assert any(name.startswith("lang.") for name in report["everything"])
    assert report["filtered"] == ["main.spin"]
    assert report["folded"] < report["unfolded"]
    for lines in report["ir"], report["code"]:
        assert any("12345" in line for line in lines) and not any("script" in line for line in lines)


def test_the_flame_graph_zooms_and_searches(tmp_path: Path) -> None:
    script = """
    const spin = () => all("#flame button").find((box) => box.textContent === "main.spin");
    type("search", "spin");
    const matched = byId("matched").textContent;
    spin().click();
    return { matched, width: spin().style.width, canReset: !byId("reset").disabled, tags: all("i").length };"""
    report = read(tmp_path, "run", script)
    assert float(report["matched"].split("%")[0]) > 50
    assert (report["width"], report["canReset"], report["tags"]) == ("100%", True, 0)
