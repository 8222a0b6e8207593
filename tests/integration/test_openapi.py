"""Schemathesis against the published schema."""

import subprocess
import sys
from pathlib import Path

from tests.support.engine import evaluation
from tests.support.mortality_files import as_csv, rows, upload
from tests.support.servers import api_without_workers

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


def test_no_reply_is_a_server_error_or_off_the_schema(service, folder):
    with api_without_workers(service) as api:
        caller = api.caller("t")
        # Real rows, which Schemathesis finds in the lists and then uses as ids.
        sweep = {"kind": "sweep", "request": evaluation(), "vary": {"/cvar_level": [0.9]}}
        caller.post("/v1/jobs", json=sweep).raise_for_status()
        caller.post(
            "/v1/schedules", json={"cron": "0 0 * * *", "request": sweep}
        ).raise_for_status()
        upload(caller, as_csv(rows())).raise_for_status()
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{api.url}/openapi.json"),
            *("--header", f"Authorization: {caller.headers['Authorization']}"),
            *("--checks", ",".join(CHECKS), "--phases", "fuzzing", "--max-examples", "15"),
            *("--seed", "1", "--generation-database", "none", "--suppress-health-check", "all"),
            # With no worker on this database, 503 is its right answer.
            *("--exclude-path", "/health/ready"),
        ]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Tested: 20" in done.stdout
