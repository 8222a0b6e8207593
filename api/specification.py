"""Prints the OpenAPI document: `python -m api.specification > openapi.json`."""

import json

from api.access import Exemptions
from api.app import create_app
from models.settings import Settings

if __name__ == "__main__":
    app = create_app(Settings(), Exemptions(), is_stopping=lambda: False)
    print(json.dumps(app.openapi(), indent=1))
