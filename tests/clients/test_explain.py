"""The page of `langc explain` in headless Chromium, which must be on the PATH."""

import html
import json
import os
import re
import subprocess
from pathlib import Path

LANGC = os.environ.get("LANGC", "target/release/langc")
SOURCE = '\n// </pre><i>&amp;\nmain = () => [1, 2].each(n => println("</script><i>${n * 2}"))\n'

# Presses the keys as a reader would, and reports what the page showed.
READER = """<script>
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
const seen = [];
for (const _ of document.querySelectorAll("#steps button")) {
  seen.push([byId("heading").textContent, document.querySelectorAll(".added, .removed").length]);
  press("ArrowRight");
}
const showsBytecode = !byId("bytecode").hidden;
press("ArrowLeft");
const optimised = [...byId("listing").children].map((row) => row.textContent);
const source = document.querySelector("#source pre").textContent;
document.title = JSON.stringify({ seen, showsBytecode, optimised, source, tags: document.querySelectorAll("i").length });
</script>"""


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=120).stdout


def test_the_keys_step_through_every_pass(tmp_path: Path) -> None:
    program, page = tmp_path / "main.lang", tmp_path / "page.html"
    program.write_text(SOURCE)
    run(LANGC, "explain", program, "-o", page)
    page.write_text(page.read_text().replace("</body>", READER + "</body>"))
    sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
    options = ["--headless", "--disable-background-networking", f"--user-data-dir={tmp_path / 'profile'}", *sandbox]
    dom = run("chromium", *options, "--dump-dom", page.as_uri())
    report = json.loads(html.unescape(re.findall("<title>(.*?)</title>", dom)[0]))

    passes = report["seen"][1:-2]
    assert passes and all(heading.startswith("Round") and changes > 0 for heading, changes in passes)
    assert report["showsBytecode"]
    assert [line.split() for line in report["optimised"]] == [
        line.split() for line in run(LANGC, program, "--dump=opt").splitlines()
    ]
    assert (report["source"].split(), report["tags"]) == (SOURCE.split(), 0)
