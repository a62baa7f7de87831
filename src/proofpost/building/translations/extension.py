"""Gives sources `[% trans %]` and the gettext functions.

Jinja parses the tag, but does not fill in the values: it would treat each translation as a format string.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from jinja2 import Environment, TemplateRuntimeError, TemplateSyntaxError, nodes
from jinja2.ext import InternationalizationExtension
from jinja2.lexer import Token, TokenStream
from jinja2.parser import Parser

from proofpost.building.translations.catalogue import Message
from proofpost.building.translations.translator import UNQUOTED, Quote, Translator

# A start tag, up to somewhere inside the quoted value of an attribute.
_OPEN_ATTRIBUTE = re.compile(r"""<[a-zA-Z](?:[^>"']|"[^"]*"|'[^']*')*(?:(")[^"]*|(')[^']*)""")
# The same for a provider's tag and the quoted text in it.
_OPEN_TAG = re.compile(r"""\{[{%](?:[^{}"']|"[^"]*"|'[^']*')*(?:(")[^"]*|(')[^']*)""")
_LONGEST_START_TAG = 2000
# How Jinja's errors begin, for a statement or an expression inside a trans block.
_NOT_PLAIN = (
    "control structures",
    "expected token 'end of print statement'",
    "expected token 'name', got 'string'",
)
_FUNCTION_NAMES = [f"name:{name}" for name in ("_", "gettext", "pgettext", "ngettext", "npgettext")]


class TransSyntaxError(TemplateSyntaxError):
    """Something stands in a trans block that a translator could not be shown."""

    hint = (
        "Give a value a name, as in [% trans shop=brand.name %][[ shop ]][% endtrans %], "
        "and put conditions and loops around the block."
    )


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
        self._quote = UNQUOTED

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        """Notes which quote is open at each tag, and tells a function that is printed as it is."""
        path, text = stream.name or "", ""
        for token in stream:
            if token.type == "data":
                text = (text + token.value)[-_LONGEST_START_TAG:]
            elif token.type == "block_begin" and stream.current.test("name:trans"):
                self._quote = _open_quote(text, path)
            yield token
            if token.type == "variable_begin" and stream.current.test_any(*_FUNCTION_NAMES):
                yield from _with_arguments(stream, _place(path, _open_quote(text, path)))

    def parse(self, parser: Parser) -> nodes.Node | list[nodes.Node]:
        """Tells the function which file has the tag, and which quote is open there."""
        place = {**_place(parser.name or "", self._quote), "_is_tag": "yes"}
        try:
            parsed = super().parse(parser)
        except TemplateSyntaxError as error:
            if not (error.message or "").startswith(_NOT_PLAIN):
                raise
            message = "a trans block may hold only text, the provider's tags and plain names"
            raise TransSyntaxError(message, error.lineno) from error
        call = (parsed[-1] if isinstance(parsed, list) else parsed).find(nodes.Call)
        assert call
        call.kwargs += [nodes.Keyword(name, nodes.Const(value)) for name, value in place.items()]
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
        path, mark, in_tag, is_tag = (
            str(values.pop(name, "")) for name in ("_path", "_quote", "_in_tag", "_is_tag")
        )

        def as_written(text: str) -> str:
            # The tag doubles each "%". A function's argument is as its author wrote it.
            return text.replace("%%", "%") if is_tag else str(text)

        message = Message(as_written(text), context, plural and as_written(plural), path=path)
        return self.translator.translate(message, values, count, Quote(mark, bool(in_tag)))


def _open_quote(before: str, path: str) -> Quote:
    if tag := _OPEN_TAG.fullmatch(before, max(before.rfind("{{"), before.rfind("{%"), 0)):
        return Quote(tag[1] or tag[2], is_in_tag=True)
    attribute = _OPEN_ATTRIBUTE.fullmatch(before, max(before.rfind("<"), 0))
    return Quote(attribute[1] or attribute[2]) if attribute and not path.endswith(".txt") else UNQUOTED


def _place(path: str, quote: Quote) -> dict[str, str]:
    return {"_path": path, "_quote": quote.mark, "_in_tag": "yes" if quote.is_in_tag else ""}


def _with_arguments(stream: TokenStream, arguments: dict[str, str]) -> Iterator[Token]:
    """The tokens of an expression. If it is one call and no more, that call gets the arguments too."""
    tokens = []
    while stream.current.type not in ("variable_end", "eof"):
        tokens.append(next(stream))
    types = [token.type for token in tokens]
    depths = list(accumulate((kind == "lparen") - (kind == "rparen") for kind in types))
    if (
        types[1:3] == ["lparen", "string"]
        and types[-1] == "rparen"
        and all(depths[1:-1])
        and "pow" not in types
    ):
        closing = tokens.pop()
        if tokens[-1].type == "comma":
            tokens.pop()
        for name, value in arguments.items():
            added = (("comma", ","), ("name", name), ("assign", "="), ("string", value))
            tokens += [Token(closing.lineno, kind, text) for kind, text in added]
        tokens.append(closing)
    yield from tokens


def use_translator(environment: Environment, translator: Translator) -> None:
    """Sets what translates the strings of the next render."""
    extension = environment.extensions[TransExtension.identifier]
    assert isinstance(extension, TransExtension)
    extension.translator = translator
