"""An account as an application and a recipient see it."""

from email import message_from_bytes, policy

from tests.sandbox.calls import SparkPostCalls

STAGING = """
default_targets = ["production"]
[targets.production]
provider = "sparkpost"
[targets.staging]
provider = "sparkpost"
any_branch = true
id_suffix = "-staging"
replace = { "app.example.com" = "staging.example.com" }
"""


class Account(SparkPostCalls):
    def send_stored(self, template, data=None, headers=None):
        """Whether the message was made."""
        before = len(self.sandbox.sparkpost.outbox.messages)
        recipient = {"address": "customer@example.org", "substitution_data": data or {}}
        body = {"content": {"template_id": template}, "recipients": [recipient]}
        self.post("/api/v1/transmissions", json=body, headers=headers).raise_for_status()
        return len(self.sandbox.sparkpost.outbox.messages) > before

    def add_failure(self, template, reason, type="generation_failure", **fields):
        self.sandbox.sparkpost.events.add(
            type, template_id=template, reason=reason, raw_reason=reason, **fields
        )

    @property
    def inbox(self):
        return [
            message_from_bytes(raw, policy=policy.default) for raw in self.sandbox.sparkpost.outbox.messages
        ]

    def body(self, subtype="html"):
        return self.inbox[-1].get_body((subtype,)).get_content().replace("\r\n", "\n").rstrip("\n")

    @property
    def sends(self):
        return [each for each in self.sandbox.exchanges if each.path == "/api/v1/transmissions"]
