"""Schemas for the bodies that routes read or pass on by themselves."""

from typing import Any, Literal

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from services.kinds import KINDS

_REFERENCE = "#/components/schemas/{model}"
_REQUESTS = {name: kind.request for name, kind in KINDS.items()}
_RESULTS = {name: kind.result for name, kind in KINDS.items()}


def _any_kind(models: dict[str, Any]) -> dict[str, Any]:
    mapping = {name: _REFERENCE.format(model=model.__name__) for name, model in models.items()}
    schema = {
        "oneOf": [{"$ref": reference} for reference in mapping.values()],
        "discriminator": {"propertyName": "kind", "mapping": mapping},
    }
    return {"application/json": {"schema": schema}}


REQUEST_BODY = {"requestBody": {"required": True, "content": _any_kind(_REQUESTS)}}
RESULT_REPLY: dict[int | str, dict[str, Any]] = {
    200: {"description": "The result, as it was stored.", "content": _any_kind(_RESULTS)}
}


def add_kind_schemas(app: FastAPI) -> None:
    models: list[tuple[type[BaseModel], Literal["validation"]]] = [
        (model, "validation") for model in (*_REQUESTS.values(), *_RESULTS.values())
    ]
    definitions = models_json_schema(models, ref_template=_REFERENCE)[1]["$defs"]
    app.openapi()["components"]["schemas"].update(definitions)
