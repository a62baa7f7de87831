import pytest

from tests.support import METADATA


@pytest.fixture
def project(workspace):
    workspace.template("welcome", "<p>Hello {{name}}</p>\n", subject="Hi {{name}}")
    workspace.write({"templates/welcome/content.txt": "Hello {{name}}\n"})
    return workspace


def add_samples(project, *names):
    project.write({f"templates/welcome/samples/{name}.json": {"name": name} for name in names})


@pytest.mark.parametrize(
    ("part", "expected"),
    [(None, "<p>Hello A&amp;B</p>\n"), ("text", "Hello A&B\n"), ("subject", "Hi A&B\n")],
)
def test_prints_one_part(project, part, expected):
    project.write({"templates/welcome/samples/a.json": {"substitution_data": {"name": "A&B"}}})
    result = project.run("render", "welcome", *(["--part", part] if part else []))
    assert (result.stdout, result.stderr) == (expected, "")


def test_text_is_the_default_without_html(project):
    project.write({"templates/welcome/content.html": None})
    assert project.run("render", "templates/welcome").stdout == "Hello \n"


@pytest.mark.parametrize(
    ("names", "chosen", "said"),
    [(["only"], "only", False), (["a", "default"], "default", False), (["b", "a"], "a", True)],
)
def test_default_sample(project, names, chosen, said):
    add_samples(project, *names)
    result = project.run("render", "welcome")
    assert result.stdout == f"<p>Hello {chosen}</p>\n"
    assert result.stderr == ('Using the sample "a". Choose another with --sample.\n' if said else "")


@pytest.mark.parametrize("name", ["gift", "gift.json"])
def test_named_sample(project, name):
    add_samples(project, "default", "gift")
    assert project.run("render", "welcome", "--sample", name).stdout == "<p>Hello gift</p>\n"


def test_a_broken_sample_is_never_passed_over(project):
    add_samples(project, "other")
    project.write({"templates/welcome/samples/default.json": '{"name": }'})
    result = project.run("render", "welcome", code=1)
    assert result.stdout == ""
    assert result.stderr.startswith("templates/welcome/samples/default.json:1:10: error[invalid-json]")
    assert project.run("render", "welcome", "--sample", "other").stdout == "<p>Hello other</p>\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_data_file_as_people_save_it(project, encoding):
    project.write({"data.json": '{"substitution_data":\r\n{"name": "Zoë"}}\r\n'.encode(encoding)})
    assert project.run("render", "welcome", "--data", "data.json").stdout == "<p>Hello Zoë</p>\n"


def test_data_from_standard_input_is_printed_byte_for_byte(project):
    data = r'{"name": "\u001b[31m\r\n::x"}'
    result = project.run("render", "welcome", "--data", "-", "--part", "text", input=data)
    assert result.stdout_bytes == b"Hello \x1b[31m\r\n::x\n"


@pytest.mark.parametrize(
    ("content", "rule"), [("[1]", "schema"), ("{,}", "invalid-json"), (b'{"a": "\xe9"}', "invalid-encoding")]
)
def test_bad_data_file(project, content, rule):
    project.write({"data.json": content})
    errors = project.run("render", "welcome", "--data", "data.json", code=1).stderr
    assert errors.startswith("data.json:1:")
    assert f"error[{rule}]" in errors


@pytest.mark.parametrize(
    ("html", "finding"),
    [
        ("<p>\n{{if a}}", "content.html:2:1: error[syntax-error]"),
        ("{{user.name}}", "error[render-failure]"),
        (b"Caf\xe9", "content.html:1:4: error[invalid-encoding]"),
        ("<<<<<<< a\nx\n=======\ny\n>>>>>>> b\n", "content.html:1:1: error[merge-conflict]"),
    ],
)
def test_a_fault_stops_only_its_own_part(project, html, finding):
    project.write({"templates/welcome/content.html": html})
    result = project.run("render", "welcome", code=1)
    assert result.stdout == ""
    assert finding in result.stderr
    assert project.run("render", "welcome", "--part", "text").stdout == "Hello \n"


def test_broken_metadata_stops_the_subject(project):
    project.write({"templates/welcome/template.json": "{"})
    assert "error[invalid-json]" in project.run("render", "welcome", "--part", "subject", code=1).stderr


def test_faults_in_other_items_do_not_stop_it(project):
    project.write({"templates/bad/template.json": "{", "snippets/bad/content.html": b"\xff{{if"})
    assert project.run("render", "welcome").stdout == "<p>Hello </p>\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["welcom"], 'Did you mean "welcome"?'),
        (["welcome", "--sample", "gfit"], 'Did you mean "gift"?'),
        (["welcome", "--part", "amp_html"], "It has html, text and subject."),
        (["welcome", "--sample", "gift", "--data", "-"], "cannot be combined"),
        (["welcome", "--data", "absent.json"], "absent.json"),
    ],
)
def test_usage_errors(project, arguments, message):
    add_samples(project, "gift")
    assert message in project.run("render", *arguments, code=2).stderr


def test_target_settles_an_ambiguous_id(workspace):
    workspace.write(
        {
            "proofpost.toml": '[targets.a]\nprovider="sparkpost"\n[targets.b]\nprovider="kit"\npath="kit"',
            "templates/hello/template.json": METADATA,
            "templates/hello/content.txt": "SparkPost",
            "kit/snippets/hello/content.txt": "{{ 'kit' | capitalize }}",
        }
    )
    assert "templates/hello and kit/snippets/hello" in workspace.run("render", "hello", code=2).stderr
    assert workspace.run("render", "hello", "--target", "b").stdout == "Kit\n"
