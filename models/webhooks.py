"""Which addresses a webhook may go to."""

import re

from models.settings import Settings

# Narrow on purpose: no parser can find another host in an address of this form.
_ADDRESS = re.compile(
    r"(https?)://([a-z0-9_.-]+|\[[0-9a-f:]+\])(?::(\d{1,5}))?([/?]\S*)?", re.ASCII | re.IGNORECASE
)


def refusal(url: str, settings: Settings) -> str | None:
    """Why nothing may be sent to `url`."""
    match = _ADDRESS.fullmatch(url)
    if match is None or not 0 < int(match[3] or 1) < 65536:
        return "Write the address like https://example.com/hooks, with no user name or password."
    host, port = match[2].lower(), int(match[3] or (443 if match[1].lower() == "https" else 80))
    if not {host, f"{host}:{port}"} & set(settings.allowed_webhook_hosts):
        return (
            f"Webhooks may not go to {host}:{port}. "
            "Ask the operator to add it to LONGHEDGE_WEBHOOK_HOSTS."
        )
    return None
