"""Coverage-guided fuzzing of the loader and both template languages: `make fuzz`.

The first byte of an input chooses the file that the rest becomes. Only an error that proofpost explains may
come out. Other arguments go to libFuzzer.
"""

import sys
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["proofpost"]):
    import proofpost.providers.kit.checks.item
    import proofpost.providers.kit.render
    import proofpost.providers.sparkpost.checks.item
    import proofpost.providers.sparkpost.render  # noqa: F401
    from proofpost.errors import UsageError
    from proofpost.linting.fixes import apply_edits
    from proofpost.linting.quality.check import check_quality
    from proofpost.linting.registry import all_rules
    from proofpost.model.version import Key
    from proofpost.project.config import parse_config
    from proofpost.project.items import Item, build_item
    from proofpost.project.layout import BODY_FILES, METADATA, SAMPLE, Folder
    from proofpost.providers.base import CheckContext
    from proofpost.providers.registry import PROVIDERS, get_provider
    from proofpost.report.findings import finding_text

CONFIG = parse_config(b"", "proofpost.toml", PROVIDERS)
NAMES = {**BODY_FILES, METADATA: "template.json", f"{SAMPLE}a": "samples/a.json"}
CLEAN = {
    METADATA: b'{"subject": "Hi {{a}}", "from": "a@example.com"}',
    "html": b"{{a}} {{each xs}}{{loop_var.b}}{{end}}",
    f"{SAMPLE}a": b'{"a": "x", "n": 2, "xs": [{"b": 1}], "dynamic_html": {"a": "{{a}}"}}',
}
PLACES = [*(("sparkpost", role) for role in NAMES), ("kit", "text"), ("kit", "html"), ("", "")]
WORDS = [
    "{{",
    "}}",
    "{{{",
    "}}}",
    "{%",
    "%}",
    "if ",
    "elseif ",
    "elsif ",
    "else",
    "end",
    "endif",
    "each ",
    "for x in ",
    "endfor",
    "loop_var",
    "loop_vars.",
    "not ",
    " and ",
    " or ",
    "render_snippet(",
    "render_dynamic_content(",
    "empty(",
    "snippet.",
    "assign ",
    "raw",
    "https://",
    "data-msys-",
    "&quot;",
    '<template type="amp-mustache">',
    "<!--[if mso]>",
    "<![endif]-->",
    "<style>",
    '<a href="',
    '<td style="',
    "color:",
    "Content-Type: ",
    "multipart/alternative; boundary=",
    "text/html",
    "Content-Transfer-Encoding: ",
    "base64",
    "=?utf-8?q?",
    "quoted-printable",
    "From: ",
    '"subject":',
    '"from":',
    '"headers":',
    '"lint":',
    "[targets.a]",
    "provider = ",
    "<meta charset=",
]


class NoSnippets:
    def get(self, snippet_id: str) -> Item | None:
        return None

    def ids(self) -> list[str]:
        return []


def check(data: bytes) -> None:
    name, role = PLACES[data[0] % len(PLACES)] if data else PLACES[-1]
    if not name:
        with suppress(UsageError):
            parse_config(data[1:], "proofpost.toml", PROVIDERS)
        return
    provider = get_provider(name)
    key = Key("snippet" if name == "kit" else "template", "a")
    files = {role: data[1:]} if name == "kit" or role == "email_rfc822" else {**CLEAN, role: data[1:]}
    paths = {each: f"{key.kind}s/a/{NAMES[each]}" for each in files}
    item = build_item(Folder(key, f"{key.kind}s/a", paths), files, provider.schemas[key.kind])
    context = CheckContext(CONFIG, CONFIG.targets[0], NoSnippets())
    quality = check_quality(item, provider, context, frozenset(all_rules()), [])
    for finding in (*item.findings, *provider.check(item, context), *quality):
        finding_text(finding, str).encode()
        assert 1 <= finding.line <= finding.end_line and finding.column >= 1, finding
        if finding.fixable and finding.path == paths[role]:
            apply_edits(NAMES[role], files[role], finding._edits)
    version = provider.version(item)
    provider.uses(version)
    provider.metadata(key, version)
    provider.branches(item)
    provider.render(item, {"a": "x", "xs": [1]}, context)


if __name__ == "__main__":
    import tempfile

    with tempfile.NamedTemporaryFile("w") as dictionary:
        dictionary.writelines('"{}"\n'.format(word.replace('"', '\\"')) for word in WORDS)
        dictionary.flush()
        atheris.Setup([*sys.argv, f"-dict={dictionary.name}"], check)
        atheris.Fuzz()
