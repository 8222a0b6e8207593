"""Schemas for the bodies and headers that routes read or pass on by themselves."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from models.datasets import UploadHints
from models.schedules import ScheduleRequest
from services.kinds import REQUESTS, RESULTS

_REFERENCE = "#/components/schemas/{model}"


def _any_kind(models: dict[str, Any]) -> dict[str, Any]:
    mapping = {name: _REFERENCE.format(model=model.__name__) for name, model in models.items()}
    return {
        "oneOf": [{"$ref": reference} for reference in mapping.values()],
        "discriminator": {"propertyName": "kind", "mapping": mapping},
    }


def _body(schema: dict[str, Any], media_type: str = "application/json") -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


def _header(name: str, description: str) -> dict[str, Any]:
    return {"name": name, "in": "header", "description": description, "schema": {"type": "string"}}


def _upload_form() -> dict[str, Any]:
    form = UploadHints.model_json_schema()
    files = {"type": "array", "minItems": 1, "items": {"type": "string", "format": "binary"}}
    return {
        **form,
        "properties": {"files": files, **form["properties"]},
        "required": ["files", *form["required"]],
    }


PREFER = _header("Prefer", "`wait=N` waits up to N seconds for the job to end.")
IDEMPOTENCY_KEY = _header("Idempotency-Key", "A repeat with this key returns the same job.")
JOB_BODY = _body(_any_kind(REQUESTS))
SCHEDULE_BODY = _body({"$ref": _REFERENCE.format(model=ScheduleRequest.__name__)})
UPLOAD_BODY = _body(_upload_form(), "multipart/form-data")
RESULT_REPLY: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The result, as it was stored.",
        "content": {"application/json": {"schema": _any_kind(RESULTS)}},
    }
}


def add_body_schemas(app: FastAPI) -> None:
    bodies: list[type[BaseModel]] = [*REQUESTS.values(), *RESULTS.values(), ScheduleRequest]
    definitions = models_json_schema(
        [(model, "validation") for model in bodies], ref_template=_REFERENCE
    )[1]["$defs"]
    app.openapi()["components"]["schemas"].update(definitions)
