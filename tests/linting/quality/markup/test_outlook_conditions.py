import pytest

from proofpost.linting.quality.markup.outlook_conditions import holds_in_outlook


@pytest.mark.parametrize(
    "condition",
    ["mso", "MSO 16", "gte mso 9", "(gte mso 9)|(IE)", "mso | IE", "!IE", "gte vml 1", "mso | IE & IE"],
)
def test_holds(condition):
    assert holds_in_outlook(condition)


@pytest.mark.parametrize("condition", ["!mso", "IE", "lte mso 11", "!(mso | IE)", "(!mso)&(!IE)", "((", ""])
def test_does_not_hold(condition):
    assert not holds_in_outlook(condition)
