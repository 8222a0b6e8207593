"""JSON schemas that say which numbers are rates or shares."""

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import BeforeValidatorFunctionSchema

from models.base import fraction


class SchemaWithUnits(GenerateJsonSchema):
    """Marks each number declared with `fraction`, so that a form can show it in per cent."""

    def function_before_schema(self, schema: BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        described = super().function_before_schema(schema)
        validator = getattr(schema["function"]["function"], "__qualname__", "")
        is_fraction = validator.startswith(f"{fraction.__name__}.")
        return {**described, "x-unit": "fraction"} if is_fraction else described
