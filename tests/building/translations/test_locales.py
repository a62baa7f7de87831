"""Locale names in the configuration."""

import pytest

from proofpost.building.translations.locales import Locale, require_known_locales
from proofpost.errors import UsageError
from proofpost.project.config import parse_config


def check(names):
    require_known_locales(parse_config(f"[build]\nlocales = {names}".encode(), "proofpost.toml", {"p": ()}))


@pytest.mark.parametrize(
    ("name", "suffix", "lang", "direction"),
    [
        ("de", "-de", "de", "ltr"),
        ("pt_BR", "-pt_br", "pt-BR", "ltr"),
        ("pt-br", "-pt_br", "pt-BR", "ltr"),
        ("zh_Hans", "-zh_hans", "zh-Hans", "ltr"),
        ("es-419", "-es_419", "es-419", "ltr"),
        ("en_JP", "-en_jp", "en-JP", "ltr"),
        ("ar_EG", "-ar_eg", "ar-EG", "rtl"),
        ("he", "-he", "he", "rtl"),
        ("iw", "-iw", "iw", "rtl"),
        ("ckb", "-ckb", "ckb", "rtl"),
        ("pa_PK", "-pa_pk", "pa-PK", "rtl"),
        ("uz_Arab", "-uz_arab", "uz-Arab", "rtl"),
    ],
)
def test_what_follows_from_a_name(name, suffix, lang, direction):
    check([name])
    locale = Locale(name)
    assert (locale.suffix, locale.lang, locale.direction) == (suffix, lang, direction)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["../de"], '"../de" is not a locale name'),
        (["german"], '"german" is not a locale name'),
        ([""], '"" is not a locale name'),
        (["pt_BR", "pt-br"], '"pt_BR" and "pt-br" are the same locale'),
        (["en"], '"en" is the sources\' own language'),
        (["jp"], 'there is no language "jp"\nDid you mean "ja"?'),
        (["xx"], 'there is no language "xx"'),
        (["en_UK"], 'there is no region "UK"\nDid you mean "GB"?'),
        (["zh_Hanz"], 'there is no script "Hanz"'),
    ],
)
def test_a_bad_name_is_a_configuration_error(names, message):
    with pytest.raises(UsageError) as raised:
        check(names)
    assert str(raised.value).startswith("proofpost.toml:2:")
    assert message in str(raised.value)
