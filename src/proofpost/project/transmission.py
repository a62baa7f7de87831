"""Finds the data in a sample file, which holds either the data itself or a whole SparkPost transmission."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from proofpost.project.jsonfile import JsonPath

_DATA = "substitution_data"
_TRANSMISSION_KEYS = {"recipients", "content", "options", "metadata", _DATA}
_TRANSMISSION_KEYS |= {"campaign_id", "description", "return_path"}
# Each recipient is rendered, and a saved transmission may have thousands.
_MOST_RECIPIENTS = 100


class Recipient(NamedTuple):
    """The objects that make up one message's data, by path in the file, and the values that the server adds.

    A key in a later object replaces the same key in an earlier one, whole.
    """

    layers: Mapping[JsonPath, Any]
    supplied: Mapping[str, Any]

    def merged(self) -> dict[str, Any]:
        data = dict(self.supplied)
        for layer in self.layers.values():
            data.update(layer)
        # A postal address in the data stands beside the recipient's name and email.
        if "address" in self.supplied and isinstance(data["address"], dict):
            data["address"] = {**self.supplied["address"], **data["address"]}
        return data


def recipients_of(value: Any) -> list[Recipient]:
    """The messages that a sample file stands for. There is at least one."""
    if not isinstance(value, dict):
        return [Recipient({(): value}, {})]
    entries = value["recipients"] if isinstance(value.get("recipients"), list) else []
    listed = {index: entry for index, entry in enumerate(entries) if isinstance(entry, dict)}
    bare: dict[JsonPath, Any] = {}
    if not _is_transmission(value, list(listed.values())):
        bare = {(): value}
        if not _may_be_transmission(value, list(listed.values())):
            return [Recipient(bare, {})]
    return [
        Recipient({**_layers(value, index, entry), **bare}, _supplied(value, entry))
        for index, entry in list(listed.items())[:_MOST_RECIPIENTS] or [(0, {})]
    ]


def within_data(path: JsonPath) -> JsonPath:
    """A path in a sample file, without the steps that lead through a transmission to its data."""
    inner = path[2:] if path[:1] == ("recipients",) else path
    return inner[1:] if inner[:1] == (_DATA,) else path


def _is_transmission(value: Mapping[str, Any], recipients: list[dict[str, Any]]) -> bool:
    """Whether the file has what only a transmission has. Plain data may well have a key "recipients"."""
    if _DATA in value or any(_DATA in recipient for recipient in recipients):
        return True
    content = value["content"] if isinstance(value.get("content"), dict) else {}
    is_message = "template_id" in content or "email_rfc822" in content or {"from", "subject"} <= set(content)
    is_addressed = "recipients" in value and all("address" in recipient for recipient in recipients)
    return is_message and is_addressed and value.keys() <= _TRANSMISSION_KEYS


def _may_be_transmission(value: Mapping[str, Any], recipients: list[dict[str, Any]]) -> bool:
    """Whether it has only addresses and metadata. Such a file is read both ways, and its own keys win."""
    is_addressed = bool(recipients) and all("@" in _address(each).get("email", "") for each in recipients)
    has_metadata = any("metadata" in each for each in (value, *recipients))
    return is_addressed and has_metadata and value.keys() <= _TRANSMISSION_KEYS


def _layers(value: Mapping[str, Any], index: int, recipient: Mapping[str, Any]) -> dict[JsonPath, Any]:
    """Substitution data wins over metadata, and within each the recipient's wins over the transmission's."""
    layers: dict[JsonPath, Any] = {}
    for key in ("metadata", _DATA):
        for path, layer in (((key,), value.get(key)), (("recipients", index, key), recipient.get(key))):
            # Client libraries write null or [] for no data. Any other value is kept, to be refused.
            if isinstance(layer, dict) or (key == _DATA and layer not in (None, [])):
                layers[path] = layer
    return layers


def _address(recipient: Mapping[str, Any]) -> dict[str, str]:
    address = recipient.get("address")
    fields = address if isinstance(address, dict) else {"email": address}
    return {key: text for key in ("email", "name") if isinstance(text := fields.get(key), str)}


def _supplied(value: Mapping[str, Any], recipient: Mapping[str, Any]) -> dict[str, Any]:
    supplied: dict[str, Any] = {}
    if "email" in (address := _address(recipient)):
        supplied.update(address=address, email=address["email"], email_id=address["email"])
    if isinstance(return_path := recipient.get("return_path") or value.get("return_path"), str):
        supplied.update(return_path=return_path, env_from=return_path)
    return supplied
