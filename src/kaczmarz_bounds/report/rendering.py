"""Pandoc and Typst turn Markdown into offline HTML, PDF or GitHub's Markdown."""

import re
import subprocess
from pathlib import Path

import pypandoc
import typst

from .._util.atomic import replacing, write_text
from ..pipeline.project import PROJECT
from ..storage.stamps import stamp_text
from ..storage.versioned import Record

TEMPLATES = PROJECT / "workflow/report"

# The dialect makes no typographic substitution, so a user's text, once escaped, stays as typed.
_DIALECT = "commonmark+pipe_tables+tex_math_dollars+attributes+bracketed_spans+fenced_divs"
_DIALECT += "+raw_attribute"
_PICTURE, _STAND_IN = r"data:image/png;base64,[\w+/=]+", "data:image/png;base64,STAND+IN"


def write_html(markdown: str, title: str, path: str | Path) -> None:
    options = ["--mathml", "--embed-resources", "--standalone", f"--metadata=pagetitle:{title}"]
    options += [
        f"--metadata=keywords:{stamp_text(path)}",
        f"--template={TEMPLATES / 'page.html'}",
        f"--include-in-header={TEMPLATES / 'style.html'}",
    ]
    # Pandoc is slow to parse a long address, so a placeholder stands in for each embedded picture.
    pictures = re.findall(_PICTURE, markdown)
    page = _pandoc(re.sub(_PICTURE, _STAND_IN, markdown), "html5", *options)
    first, *pieces = page.split(_STAND_IN)
    write_text(path, first + "".join(map("".join, zip(pictures, pieces, strict=True))))


def write_pdf(markdown: str, title: str, path: str | Path) -> None:
    source = f'#set document(title: "{title}", keywords: "{stamp_text(path)}")\n'
    source += (TEMPLATES / "preamble.typ").read_text(encoding="utf-8") + _pandoc(markdown, "typst")
    with replacing(path) as temporary:
        typst.compile(source.encode(), temporary, Path(), ignore_system_fonts=True)  # type: ignore[type-var]


def write_github_markdown(markdown: str, path: str | Path) -> None:
    # GitHub's headings have no identifiers of one's own choosing.
    anchored = re.sub(r"^(#+ .*) \{#(.+)\}$", r'<a id="\2"></a>\n\n\1', markdown, flags=re.M)
    write_text(path, _pandoc(anchored, "gfm"))


def notebook_as_markdown(notebook: Record) -> str:
    blocks = []
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        blocks.append(source if cell["cell_type"] == "markdown" else fenced(source, "python"))
        for output in cell.get("outputs", []):
            data = {kind: "".join(content) for kind, content in output.get("data", {}).items()}
            if "image/png" in data:
                encoded = "".join(data["image/png"].split())
                blocks.append(f"![The cell's figure](data:image/png;base64,{encoded})")
            elif "text/markdown" in data:
                blocks.append(f"::: output\n{data['text/markdown']}\n\n:::")
            else:
                blocks.append(fenced(data.get("text/plain") or "".join(output.get("text", ""))))
    return "\n\n".join(blocks)


def fenced(code: str, language: str = "") -> str:
    """Return a code block whose fence is longer than any run of backticks in the code."""
    fence = "```"
    while fence in code:
        fence += "`"
    return f"{fence}{language}\n{code.strip()}\n{fence}"


def _pandoc(markdown: str, output_format: str, *options: str) -> str:
    # The bundled program is called directly, since pypandoc would prefer a newer one on the PATH.
    program = Path(pypandoc.__file__).parent / "files" / "pandoc"
    command = [str(program), "-f", _DIALECT, "-t", output_format, "--wrap=none", *options]
    done = subprocess.run(
        [*command, "--fail-if-warnings"], input=markdown, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        raise RuntimeError(f"pandoc failed: {done.stderr}")
    return done.stdout
