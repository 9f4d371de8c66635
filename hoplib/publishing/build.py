"""`hoplib build`: run every notebook, stage the book, and have Jupyter Book render it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import nbformat

from hoplib.publishing import generated, reuse
from hoplib.publishing.execute import EXECUTED, BuildError, execute_all
from hoplib.publishing.output import delivering
from hoplib.publishing.parameters import known, resolve
from hoplib.publishing.sources import Chapter, book_root, chapters, mathjax


def build(out: Path, preset: str | None = None, scheduler: str | None = None) -> Path:
    """Build the site, and return the path of its front page."""
    book = chapters()
    if preset:
        known(
            "preset",
            preset,
            sorted({name for chapter in book.values() for name in chapter.presets}),
        )
    settings = {}
    for name, chapter in book.items():
        cluster = (
            {"scheduler": scheduler} if scheduler and "scheduler" in chapter.parameters else {}
        )
        settings[name] = resolve(
            chapter.parameters, chapter.presets.get(preset or "", {}) | cluster
        )
    with delivering(out, "the book", ["html/index.html"]) as (draft, scratch):
        jobs = {
            scratch / "runs" / name: (chapter, settings[name]) for name, chapter in book.items()
        }
        changed = {folder: job for folder, job in jobs.items() if not reuse.restore(*job, folder)}
        print(
            f"Running {len(changed)} notebooks; {len(jobs) - len(changed)} are unchanged.",
            file=sys.stderr,
        )
        execute_all(changed, done=lambda folder: reuse.keep(*jobs[folder], folder))

        stage = _staged_prose(scratch / "stage")
        records = {}
        for folder, (chapter, _) in jobs.items():
            records[chapter.name] = _stage_chapter(chapter, folder, stage, draft)
        generated.write(stage, book, records, settings, preset)
        print("Rendering the site.", file=sys.stderr)
        _render(stage)
        site = stage / "_build/html"
        shutil.copytree(site, draft / "html", ignore=shutil.ignore_patterns(".buildinfo*", "*.map"))
        (draft / "html/.nojekyll").touch()
    return out / "html/index.html"


def _staged_prose(stage: Path) -> Path:
    """Copy book/ to the top of the stage, so that its index is the site's."""
    root = book_root()
    shutil.copytree(root / "book", stage, copy_function=shutil.copyfile)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(root / name, stage / name)
    shutil.copyfile(mathjax(), stage / "_static/tex-svg-full.js")
    return stage


def _stage_chapter(
    chapter: Chapter, folder: Path, stage: Path, draft: Path
) -> list[dict[str, Any]]:
    """Join today's prose to the run's outputs, add downloads, and return what the run recorded."""
    notebook = nbformat.read(chapter.path, 4)
    executed = nbformat.read(folder / EXECUTED, 4)
    notebook.metadata = executed.metadata
    ran = [cell for cell in executed.cells if cell.cell_type == "code"]
    injected = [cell for cell in ran if "injected-parameters" in cell.metadata.get("tags", [])]
    results, cells, records = (cell for cell in ran if cell not in injected), [], []
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = cell.source.replace("](../book/", "](../")
        elif cell.cell_type == "code":
            result = next(results)
            cell.outputs, cell.execution_count = result.outputs, result.execution_count
            for about in (output.get("metadata", {}) for output in cell.outputs):
                records += [about["hoplib"]] if "hoplib" in about else []
                if "alt" in about.get("image/png", {}):
                    cell.metadata["mystnb"] = cell.metadata.get("mystnb", {}) | {
                        "image": {"alt": about["image/png"]["alt"]}
                    }
            cells += injected if "parameters" in cell.metadata.get("tags", []) else []
    notebook.cells = cells

    files = stage / "_generated"
    for kind in ("tables", "figures"):
        for path in (folder / kind).glob("*"):
            if (files / kind / path.name).exists():
                raise BuildError(f"{chapter.name} failed: another notebook also writes {path.name}")
            for place in (files, draft):
                (place / kind).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, place / kind / path.name)
    files.mkdir(exist_ok=True)
    nbformat.write(notebook, files / chapter.path.name)
    tables = sorted(path.name for path in (folder / "tables").glob("*"))
    notebook.cells.append(
        nbformat.v4.new_markdown_cell(generated.downloads(chapter.path.name, tables))
    )
    (stage / "notebooks").mkdir(exist_ok=True)
    nbformat.write(notebook, stage / "notebooks" / chapter.path.name)
    return records


def _render(stage: Path) -> None:
    """The one call to Jupyter Book. Any warning fails the build."""
    command = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    options = ["build", str(stage), "-W", "-n", "--keep-going", "-q"]
    result = subprocess.run(
        command + options,
        capture_output=True,
        text=True,
        errors="replace",
        env=os.environ | {"NO_COLOR": "1"},
    )
    if result.returncode or not (stage / "_build/html/index.html").exists():
        faults = [
            line for line in result.stderr.splitlines() if "WARNING" in line or "ERROR" in line
        ]
        report = "\n".join(faults) or result.stderr[-2000:]
        raise BuildError(f"the site did not render:\n{report.replace(f'{stage}/', '')}")
