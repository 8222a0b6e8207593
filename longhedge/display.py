"""Progress and results on a terminal. Users' text is never read as markup."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError
from rich import box
from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as ProgressBar
from rich.table import Column, Table

from models.jobs import Job, Progress
from services.kinds import KINDS


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal, and otherwise a line for each stage. Both go to standard error."""
    console, stages = _console(stderr=True), []
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with ProgressBar(
        *columns,
        console=console,
        transient=True,
        auto_refresh=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=1)

        def show(progress: Progress) -> None:
            bar.update(task, description=progress.stage, completed=progress.fraction, refresh=True)
            if not console.is_terminal and progress.stage not in stages:
                stages.append(progress.stage)
                console.print(f"{progress.stage}...")

        yield show


def print_result(job: Job, document: dict[str, Any]) -> None:
    try:
        kind = KINDS[job.kind]
        result = kind.result.model_validate(document)
    except (KeyError, ValidationError):
        # Another version of the service made this result; all of it can still be shown.
        print(json.dumps(document, indent=2))
        return
    console, summary = _console(), kind.summarize(result)

    def fit(text: str) -> str:
        """For a terminal that lacks some characters."""
        if not console.encoding.startswith("utf"):
            text = text.replace("±", "+/-")
        return text.encode(console.encoding, "backslashreplace").decode(console.encoding)

    console.print(fit(summary.headline), style="bold", soft_wrap=True)
    for section in summary.tables:
        # Folding keeps every digit in a narrow window; the default would cut figures short.
        columns = [
            Column(name, justify="right" if position else "left", overflow="fold")
            for position, name in enumerate(section.columns)
        ]
        table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in section.rows:
            table.add_row(*map(fit, row))
        console.print(f"\n{fit(section.title)}", style="bold")
        console.print(table)
    console.print()
    for warning in result.warnings:
        console.print(f"Warning: {fit(warning)}", style="yellow", soft_wrap=True)
    source = result.provenance
    console.print(f"Job {job.id}: {source.paths:,} paths, seed {source.seed}.", style="dim")
