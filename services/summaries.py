"""A stored result of any kind, laid out for people."""

import json
from typing import Any

from models.results import JobResult
from models.summary import Summary, SummaryTable
from models.sweeps import SweepResult
from services.kinds import KINDS, SWEEP


def summarize(document: dict[str, Any]) -> tuple[JobResult, Summary]:
    if document["kind"] == SWEEP:
        sweep = SweepResult.model_validate(document)
        return sweep, _summarize_sweep(sweep)
    kind = KINDS[document["kind"]]
    result = kind.result.model_validate(document)
    return result, kind.summarize(result)


def _summarize_sweep(sweep: SweepResult) -> Summary:
    rows, notes = [], []
    for number, point in enumerate(sweep.points):
        figures = summarize(point.result)[1].key_figures if point.result else {}
        values = {p: json.dumps(value, ensure_ascii=False) for p, value in point.values.items()}
        rows.append({"Point": str(number), **values, **(figures or {"Outcome": point.status})})
        own = [w for w in (point.result or {}).get("warnings", []) if w not in sweep.warnings]
        notes += [[str(number), note] for note in ([point.error.detail] if point.error else own)]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    tables = [
        SummaryTable("Points", columns, [[row.get(c, "-") for c in columns] for row in rows]),
        SummaryTable("Notes", ["Point", "Note"], notes, prose=True),
    ]
    count = "1 point" if len(rows) == 1 else f"{len(rows)} points"
    headline = f"A sweep of {count} over {', '.join(sweep.points[0].values)}."
    return Summary(headline, [table for table in tables if table.rows])
