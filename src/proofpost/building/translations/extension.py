"""Gives sources `[% trans %]` and the gettext functions.

Jinja parses the tag, but does not fill in the values: it would treat each translation as a format string.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from jinja2 import Environment, TemplateRuntimeError, nodes
from jinja2.ext import InternationalizationExtension
from jinja2.lexer import Token, TokenStream
from jinja2.parser import Parser

from proofpost.building.translations.catalogue import Message
from proofpost.building.translations.translator import Translator

# A start tag, up to somewhere inside the quoted value of an attribute.
_OPEN_ATTRIBUTE = re.compile(r"""<[a-zA-Z](?:[^>"']|"[^"]*"|'[^']*')*(?:(")[^"]*|(')[^']*)""")
_LONGEST_START_TAG = 2000


class TransExtension(InternationalizationExtension):
    translator: Translator

    def __init__(self, environment: Environment) -> None:
        super().__init__(environment)
        # In this style, a trans tag passes its values to the function.
        environment.newstyle_gettext = True  # type: ignore[attr-defined]
        environment.globals.update(
            _=self._gettext,
            gettext=self._gettext,
            pgettext=self._pgettext,
            ngettext=self._ngettext,
            npgettext=self._npgettext,
        )
        self._text_before = ""

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        text = ""
        for token in stream:
            if token.type == "data":
                text = (text + token.value)[-_LONGEST_START_TAG:]
            elif token.type == "block_begin":
                self._text_before = text
            yield token

    def parse(self, parser: Parser) -> nodes.Node | list[nodes.Node]:
        """Tells the function which file has the tag, and whether it stands inside an attribute."""
        path, before = parser.name or "", self._text_before
        attribute = _OPEN_ATTRIBUTE.fullmatch(before, max(before.rfind("<"), 0))
        quote = attribute[1] or attribute[2] if attribute and not path.endswith(".txt") else ""
        parsed = super().parse(parser)
        call = (parsed[-1] if isinstance(parsed, list) else parsed).find(nodes.Call)
        assert call
        call.kwargs += [
            nodes.Keyword("_path", nodes.Const(path)),
            nodes.Keyword("_quote", nodes.Const(quote)),
        ]
        return parsed

    def _gettext(self, text: str, /, **values: Any) -> str:
        return self._translate(None, text, None, 1, values)

    def _pgettext(self, context: str, text: str, /, **values: Any) -> str:
        return self._translate(str(context), text, None, 1, values)

    def _ngettext(self, text: str, plural: str, count: int, /, **values: Any) -> str:
        return self._translate(None, text, plural, count, {"num": count, **values})

    def _npgettext(self, context: str, text: str, plural: str, count: int, /, **values: Any) -> str:
        return self._translate(str(context), text, plural, count, {"num": count, **values})

    def _translate(
        self, context: str | None, text: str, plural: str | None, count: object, values: dict[str, Any]
    ) -> str:
        if not isinstance(count, int):
            raise TemplateRuntimeError(
                f'a plural needs a whole number that is known when building, and this is "{count}"'
            )
        path, quote = values.pop("_path", None), values.pop("_quote", "")

        def as_written(text: str) -> str:
            # The tag doubles each "%". A function's argument is as its author wrote it.
            return str(text) if path is None else text.replace("%%", "%")

        message = Message(as_written(text), context, plural and as_written(plural), path=str(path or ""))
        return self.translator.translate(message, values, count, quote)


def use_translator(environment: Environment, translator: Translator) -> None:
    """Sets what translates the strings of the next render."""
    extension = environment.extensions[TransExtension.identifier]
    assert isinstance(extension, TransExtension)
    extension.translator = translator
