"""Translations that are kept by hand, compared with their original."""

import pytest

from tests.providers.kit.support import CONFIG

NAME, NOM = "Hi {{name}}", "Hi {{nom}}"


def drifted(workspace):
    found = workspace.findings()
    return [
        (f["path"].split("/")[1], f["line"], f["column"]) for f in found if f["rule"] == "translation-drift"
    ]


@pytest.mark.parametrize(
    ("bodies", "expected"),
    [
        ({"hi-en": NAME, "hi-de": NAME, "hi-fr": NOM}, [("hi-fr", 1, 4)]),
        ({"hi-en": NAME, "hi-de": NOM, "hi-fr": NOM}, [("hi-de", 1, 4), ("hi-fr", 1, 4)]),
        ({"hi": NAME, "hi_pt_br": "Oi"}, [("hi_pt_br", 1, 1)]),
        ({"hi-de": NOM, "hi-es-mx": NAME, "hi-fr": NAME}, [("hi-de", 1, 4)]),
        ({"hi-en": NAME, "hi-id": NOM, "hi-it": NAME}, [("hi-id", 1, 4)]),
        ({"en-hello": NAME, "fr-hello": NOM}, [("fr-hello", 1, 4)]),
        ({"how-to": NAME, "how-to-de": NOM}, [("how-to-de", 1, 4)]),
        ({"user": NAME, "user-id": NOM, "how": NAME, "how-to": NOM, "terms-uk": NAME, "terms-eu": NOM}, []),
        ({"activate": NAME, "de-activate": NOM}, []),
        ({"hi-en": "{{a or 'you'}} {{b.c}}", "hi-de": "{{ b['c'] }} {{{a or \"du\"}}} {{a}}"}, []),
        ({"hi-en": '{{render_snippet("end-en")}}', "hi-de": '{{render_snippet("end-de")}}'}, []),
        ({"hi-en": "{{name", "hi-de": NAME, "hi-fr": NOM}, []),
    ],
)
def test_which_items_drift(workspace, bodies, expected):
    for name, body in bodies.items():
        workspace.template(name, body)
    assert drifted(workspace) == expected


def test_the_subject_counts_and_an_item_may_ignore_the_rule(workspace):
    workspace.template("hi-en", subject=NAME)
    workspace.template("hi-fr", subject=NOM)
    workspace.template("hi-de", subject=NOM, lint={"ignore": ["translation-drift"]})
    assert workspace.places() == [(2, 18, "translation-drift")]


def test_kit(workspace):
    workspace.write({"proofpost.toml": CONFIG})
    workspace.snippet("hi-en", '{{ subscriber.first_name | default: "you" }}')
    workspace.snippet("hi-de", '{{ subscriber.first_name | capitalize | default: "du" }}')
    workspace.snippet("hi-fr", "{{ subscriber.prenom }}")
    assert drifted(workspace) == [("hi-fr", 1, 1)]


def test_the_cache_follows_changes_to_other_items(repo):
    repo.template("hi", NAME)
    assert drifted(repo) == []
    repo.template("hi-fr", NOM)
    assert drifted(repo) == drifted(repo) == [("hi-fr", 1, 4)]
    repo.template("hi", NOM)
    assert drifted(repo) == []
