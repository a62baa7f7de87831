"""The vendor's worked examples, the project's cases and real templates."""

import json

from proofpost.providers.sparkpost.language import RenderError, parse, render
from tests.support import METADATA


def cases(test_data, kind):
    files = [json.loads(file.read_bytes()) for file in sorted((test_data / "cases").glob("*.json"))]
    found = [case for file in files for case in file.get(kind, ())]
    assert found
    return found


def test_render_cases(test_data):
    for case in cases(test_data, "render"):
        try:
            output = render(parse(case["template"], case["part"]), case["data"], case.get("snippets", {}).get)
        except RenderError:
            assert case.get("fails"), case
        else:
            assert output.rstrip("\n") == case.get("expected", "a failure").rstrip("\n"), case


def test_lint_cases(test_data, workspace):
    listed = cases(test_data, "lint")
    for number, case in enumerate(listed):
        workspace.template(f"case-{number}", case["template"])
    findings = workspace.findings()
    for number, case in enumerate(listed):
        own = [found for found in findings if f"/case-{number}/" in found["path"]]
        expected = [(case["severity"], case["line"])] if case["severity"] else []
        assert [(found["severity"], found["line"]) for found in own] == expected, case
        assert "fixable" not in case["why"] or own[0]["fixable"], case


def test_the_corpus_is_quiet(test_data, workspace):
    names = {".html": "content.html", ".txt": "content.txt", ".eml": "message.eml"}
    files = [file for file in sorted((test_data / "corpus").glob("*/*/*")) if file.suffix in names]
    for number, file in enumerate(files):
        sample = file.with_suffix(".data.json")
        workspace.write(
            {
                f"templates/{number}/{names[file.suffix]}": file.read_bytes(),
                f"templates/{number}/template.json": None if file.suffix == ".eml" else METADATA,
                f"templates/{number}/samples/a.json": sample.read_bytes() if sample.exists() else None,
            }
        )
    findings = workspace.findings()
    refused = {files[int(found["path"].split("/")[1])] for found in findings if found["severity"] == "error"}
    assert sorted(f"{file.parent.name}/{file.name}" for file in refused) == [
        "ActiveCampaign__postmark-templates/comment-notification.html",
        "ActiveCampaign__postmark-templates/receipt.html",
        "sendgrid__email-templates/receipt.html",
        "sendgrid__email-templates/special_sale.html",
    ]
    assert sum(found["severity"] == "warning" for found in findings) < len(files) / 2
