"""Writes Protos/openapi.json, the description of the JSON routes, from the proto and its comments. It needs protoc."""

import json
import subprocess
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet

PROTOS = Path(__file__).resolve().parents[1] / "Protos"
Schema = dict[str, Any]

# By FieldDescriptorProto's types. A float that is no number is written as "NaN".
NUMBER: Schema = {"oneOf": [{"type": "number"}, {"enum": ["NaN", "Infinity", "-Infinity"]}]}
SCALARS: dict[int, Schema] = {
    1: NUMBER,
    2: NUMBER,
    8: {"type": "boolean"},
    9: {"type": "string"},
    13: {"type": "integer", "minimum": 0},
}
REPEATED = 3

command = ["protoc", f"-I{PROTOS}", "--include_source_info", "-o/dev/stdout", "mssvae/v1/inference.proto"]
proto = FileDescriptorSet.FromString(subprocess.check_output(command)).file[0]
comments = {tuple(place.path): " ".join(place.leading_comments.split()) for place in proto.source_code_info.location}


def reference(type_name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{type_name.split('.')[-1]}"}


def field_schema(field: Any) -> Schema:
    if field.type_name.endswith("Entry"):
        return {"type": "object", "additionalProperties": {"type": "string"}}
    one = SCALARS.get(field.type) or reference(field.type_name)
    return {"type": "array", "items": one} if field.label == REPEATED else one


def body(description: str, type_name: str) -> Schema:
    return {"description": description, "content": {"application/json": {"schema": reference(type_name)}}}


# A comment's path is made of the numbers of descriptor.proto's fields, and of positions.
schemas: Schema = {}
for at, message in enumerate(proto.message_type):
    fields = {
        field.json_name: {**field_schema(field), "description": comments[4, at, 2, position]}
        for position, field in enumerate(message.field)
    }
    schemas[message.name] = {"type": "object", "description": comments[4, at], "properties": fields}
for at, enum in enumerate(proto.enum_type):
    values = " ".join(f"{value.name}: {comments[5, at, 2, position]}" for position, value in enumerate(enum.value))
    names = [value.name for value in enum.value]
    schemas[enum.name] = {"type": "string", "description": f"{comments[5, at]} {values}", "enum": names}
schemas["Error"] = {"type": "object", "properties": {"code": {"type": "integer"}, "message": {"type": "string"}}}

paths = {
    f"/v1/{method.name}": {
        "post": {
            "operationId": method.name,
            "description": comments[6, 0, 2, at],
            "requestBody": body("The request.", method.input_type),
            "responses": {
                "200": body("The reply.", method.output_type),
                "default": body("A refusal, with the code of its gRPC status.", "Error"),
            },
        }
    }
    for at, method in enumerate(proto.service[0].method)
    if not method.client_streaming
}
description = {
    "openapi": "3.1.0",
    "info": {"title": "MSSVAE inference service", "version": "v1", "description": comments[6, 0]},
    "security": [{}, {"apiKey": []}],
    "paths": paths,
    "components": {"securitySchemes": {"apiKey": {"type": "http", "scheme": "bearer"}}, "schemas": schemas},
}
(PROTOS / "openapi.json").write_text(json.dumps(description, indent=1) + "\n")
