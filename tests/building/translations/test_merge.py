"""Catalogues that Git's merge has left with markers."""

import pytest

from proofpost.building.translations.merge import merged_catalogue

HEADER = 'msgid ""\nmsgstr ""\n"PO-Revision-Date: {}\\n"\n"Language: de\\n"\n'


def add_email(repo, name, text):
    repo.template(name, None, subject="Hi")
    repo.write({f"templates/{name}/source.html": f"<p>[% trans %]{text}[% endtrans %]</p>"})
    repo.run("build")


def merge(repo, style="merge"):
    with pytest.raises(AssertionError, match="CONFLICT"):
        repo.git("-c", f"merge.conflictStyle={style}", "merge", "other")


@pytest.fixture
def project(repo):
    repo.write({"proofpost.toml": '[build]\nlocales = ["de"]\n', "locales/de.po": HEADER.format("Monday")})
    add_email(repo, "welcome", "Hello")
    repo.commit()
    repo.git("checkout", "-b", "other")
    return repo


def translate(repo, text, translation, day):
    po = repo.read("locales/de.po").replace("Monday", day)
    repo.write({"locales/de.po": po.replace(f'"{text}"\nmsgstr ""', f'"{text}"\nmsgstr "{translation}"')})
    repo.run("build")
    repo.commit()


@pytest.mark.parametrize("style", ["merge", "diff3"])
@pytest.mark.parametrize("translations", [("", ""), ("Eins", "Zwei")])
def test_build_keeps_the_strings_that_two_branches_added(project, style, translations):
    add_email(project, "two", "Two")
    translate(project, "Two", translations[1], "Tuesday")
    project.git("checkout", "main")
    add_email(project, "one", "One")
    translate(project, "One", translations[0], "Friday")
    ours = project.read("locales/de.po")
    merge(project, style)
    assert "`proofpost build` joins" in project.run("lint", code=1).stdout
    project.run("build", "--check", code=1)
    assert "<<<<<<<" in project.read("locales/de.po")
    assert project.run("build").stdout.count("updated locales/de.po") == 1
    added = f'\n#: templates/two/source.html\nmsgid "Two"\nmsgstr "{translations[1]}"\n'
    assert project.read("locales/de.po") == ours + added
    project.run("lint")


def test_two_translations_of_one_string_are_left_to_a_person(project):
    translate(project, "Hello", "Moin", "Monday")
    project.git("checkout", "main")
    translate(project, "Hello", "Servus", "Monday")
    merge(project)
    before = project.read("locales/de.po")
    assert "error[merge-conflict]" in project.run("build", code=1).output
    assert project.read("locales/de.po") == before


def conflict(ours, theirs):
    return f"<<<<<<< HEAD\n{ours}=======\n{theirs}>>>>>>> other\n"


EMPTY, DONE = 'msgid "a"\nmsgstr ""\n', 'msgid "a"\nmsgstr "Ä"\n'


@pytest.mark.parametrize(
    ("ours", "theirs", "merged"),
    [
        (EMPTY, DONE, DONE),
        (DONE, EMPTY, DONE),
        (DONE, '#: x\n#~ msgid "a"\n#~ msgstr "Ä"\n', DONE),
        (EMPTY, "# Ask Eva\n" + EMPTY, "# Ask Eva\n" + EMPTY),
        (DONE, DONE + "\n# The end\n", DONE + "\n# The end\n"),
        (DONE, "# Ask Eva\n" + EMPTY, None),
        (DONE, "#, fuzzy\n" + DONE, None),
        (DONE, 'msgid "b"\n', None),
    ],
)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n")])
def test_the_side_with_somebodys_work_wins_and_two_such_sides_clash(ours, theirs, merged, encoding, line_end):
    def save(text):
        return text and text.replace("\n", line_end).encode(encoding)

    assert merged_catalogue("locales/de.po", save(conflict(ours, theirs))) == save(merged)


def test_markers_that_are_not_whole_are_left_alone():
    assert merged_catalogue("locales/de.po", f"<<<<<<< HEAD\n{DONE}".encode()) is None
