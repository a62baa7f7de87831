"""Which targets of earlier commits say something about what today's target finds on the account."""

import pytest

from proofpost.project.config import Affixes
from proofpost.providers.target_items import load_project
from proofpost.sync.history.earlier_rewrites import other_affixes
from tests.sync.known import history_of

OTHER_ACCOUNT = 'api_key_env = "OTHER_KEY"'


def target(name, more="", provider="sparkpost"):
    """A target that replaces "prod" with its own name."""
    return f'[targets.{name}]\nprovider = "{provider}"\nreplace = {{ prod = "{name}" }}\n{more}\n'


def reconfigure(repo, old, more=""):
    repo.write({"proofpost.toml": old})
    repo.commit()
    repo.write({"proofpost.toml": f'[targets.staging]\nprovider = "sparkpost"\n{more}'})


@pytest.mark.parametrize(
    ("old", "expected"),
    [
        pytest.param(target("staging", OTHER_ACCOUNT) + target("qa"), ["staging"], id="the name comes first"),
        pytest.param(target("far", OTHER_ACCOUNT) + target("qa"), ["qa"], id="renamed"),
        pytest.param(target("staging", 'id_suffix = "-old"'), [], id="other ids"),
        pytest.param(target("staging", provider="kit"), [], id="another provider"),
    ],
)
def test_an_earlier_replace_counts_if_it_was_for_the_same_items(repo, old, expected):
    reconfigure(repo, old)
    assert [dict(rewrite.pairs)["prod"] for rewrite in history_of(repo).earlier_rewrites] == expected


def test_other_affixes_are_the_providers_own_and_do_not_fit_all_of_the_targets_ids(repo):
    old = target("qa", 'id_suffix = "-qa"') + target("wider", 'id_suffix = "-staging"')
    reconfigure(repo, old + target("news", 'id_suffix = "-kit"', "kit"), 'id_suffix = "-eu-staging"')
    project = load_project(repo.path, may_be_empty=True)
    assert other_affixes(project, *project.config.targets) == {Affixes(suffix="-qa")}
