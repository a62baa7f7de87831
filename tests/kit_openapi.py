"""Checks traffic with Kit's emulator against Kit's own OpenAPI file.

Three known flaws of the file are allowed, and no other:

- It requires `content` and `document` in a list of snippets, which has them only on request.
- It lets `value_html` be null only in the reply to POST.
- The `oneOf` of a PUT body refuses Kit's own example, which sends only a name.
"""

import json
import re
from functools import cache

from jsonschema import Draft4Validator


@cache
def load_spec(test_data):
    return json.loads((test_data / "reference" / "kit-openapi.json").read_bytes())


def check_exchange(spec, exchange):
    """Raise AssertionError unless both the request and the reply fit `spec`, the parsed file."""
    check_request(spec, exchange)
    check_reply(spec, exchange)


def check_request(spec, exchange):
    route, operation, in_path = _operation(spec, exchange)
    schemes = {"API Key": "key", "OAuth2": "bearer"}
    accepted = [schemes[name] for choice in operation["security"] for name in choice]
    assert exchange.scheme in accepted, f"{route}: no API key or bearer token"
    declared = {(given["in"], given["name"]): given["schema"] for given in operation.get("parameters", [])}
    for place, values in (("path", in_path), ("query", exchange.query)):
        for name, text in values.items():
            assert (place, name) in declared, f"{route}: unknown {place} parameter {name}"
            schema = declared[place, name]
            value = json.loads(text) if re.fullmatch("true|false|0|[1-9][0-9]*", text) else text
            _validate(schema, text if schema.get("type") == "string" else value, f"{route}: {name}")
    if "requestBody" not in operation:
        assert exchange.body is None, f"{route}: takes no body"
        return
    assert exchange.headers.get("Content-Type", "").startswith("application/json"), f"{route}: not JSON"
    schema = operation["requestBody"]["content"]["application/json"]["schema"]
    # The file leaves objects open, but a field that it does not name can only be a client's mistake.
    schema = _as_json_schema(schema, closed=True)
    if route == "PUT /v4/snippets/{id}":
        schema["anyOf"] = schema.pop("oneOf")
    _validate(schema, exchange.body, f"{route}: request")


def check_reply(spec, exchange):
    route, operation, _ = _operation(spec, exchange)
    if exchange.fault:
        return  # The test wrote that reply.
    if exchange.status == 429:  # Kit documents this outside the file, as plain text.
        assert exchange.reply is None, f"{route}: a 429 is not JSON"
        return
    assert str(exchange.status) in operation["responses"], f"{route}: undeclared status {exchange.status}"
    content = operation["responses"][str(exchange.status)]["content"]
    schema = _as_json_schema(content["application/json"]["schema"])
    fields = schema["properties"]
    if snippet := fields.get("snippet") or fields.get("snippets", {}).get("items"):
        snippet["properties"]["document"]["properties"]["value_html"]["type"] = ["string", "null"]
        if "snippets" in fields and exchange.query.get("include_content") != "true":
            snippet["required"] = [
                name for name in snippet["required"] if name not in ("content", "document")
            ]
    _validate(schema, exchange.reply, f"{route}: reply")


def _operation(spec, exchange):
    for path, operations in spec["paths"].items():
        match = re.fullmatch(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", path), exchange.path)
        if match and exchange.method.lower() in operations:
            return f"{exchange.method} {path}", operations[exchange.method.lower()], match.groupdict()
    raise AssertionError(f"Kit has no operation {exchange.method} {exchange.path}")


def _as_json_schema(schema, closed=False):
    """A copy in which OpenAPI 3.0's `nullable` is spelt as JSON Schema has it."""
    copy = dict(schema)
    if copy.pop("nullable", False) and "type" in copy:
        copy["type"] = [copy["type"], "null"]
    if "properties" in copy:
        copy["properties"] = {
            name: _as_json_schema(inner, closed) for name, inner in copy["properties"].items()
        }
        copy.setdefault("additionalProperties", not closed)
    if "items" in copy:
        copy["items"] = _as_json_schema(copy["items"], closed)
    for word in copy.keys() & {"oneOf", "anyOf", "allOf"}:
        copy[word] = [_as_json_schema(inner, closed) for inner in copy[word]]
    return copy


def _validate(schema, value, where):
    faults = [f"{fault.json_path}: {fault.message}" for fault in Draft4Validator(schema).iter_errors(value)]
    assert not faults, f"{where}: {'; '.join(faults)}"
