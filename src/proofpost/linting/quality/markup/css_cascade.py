"""Works out which values an element may get for the few CSS properties that decide contrast."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from proofpost.linting.quality.markup.css import Declaration, parse_sheet
from proofpost.linting.quality.markup.elements import Element, hides, word_set
from proofpost.linting.quality.markup.mask import VALUE, is_literal
from proofpost.linting.quality.markup.text_cache import cache_by_text, cache_derived
from proofpost.linting.quality.markup.tree import MOST_ANCESTORS, HtmlNode

# A value that cannot be worked out.
UNKNOWN = VALUE
# Stands for every property that hides text, or puts something between it and its background.
OBSCURED = "obscured"
_PROPERTIES = ("color", "background-color", "background-image", "font-size", "font-weight")
_CLEAR_VALUES = {"opacity": "1", "text-shadow": "none", "filter": "none", "mix-blend-mode": "normal"}

_PART = re.compile(r"\s*([>+~])\s*|(\s+)|([.#]?[\w-]+|\*|\[[^\[\]]*\]|::?[\w-]+(?:\([^()]*\))?)|(.)")
_ATTRIBUTE_TEST = re.compile(r"""\[\s*([\w-]*)\s*(?:~?=\s*["']?([\w-]+)[\s"'\]])?""")
# These rules are for another moment or another mode, and leave the ordinary look as it is.
_OTHER_STATE = re.compile(r"::|:(?:hover|focus|active|visited|checked|target|before|after)")
_OTHER_MODE = re.compile(r"prefers-color-scheme\s*:\s*dark|@media\s+print\s*$", re.I)
_SPECIFICITY = {"#": 10_000, ".": 100, "[": 100, ":": 100, "*": 0}
_is_preheader = cache_by_text(re.compile("pre-?header|preview-?text", re.I).search)
_FONT_SIZE = re.compile(r"(?<![\w.])[\d.]+(?:px|pt|r?em|%)")
# No `!important`, comment, template tag, or quote or bracket that is left open.
_PLAIN_DECLARATION = re.compile(r"""\s*([a-z-]+)\s*:((?:[\w\s#%.,&-]|'[\w ,-]*'|\([\w\s%.,]*\))*)""")
# Past these bounds, which keep time linear, a value is unknown.
_MOST_RULES_FOR_AN_ELEMENT = 64
_MOST_RULES_TRIED = 50_000
_MOST_SETTINGS_IN_A_RULE = 24
_MOST_SELECTOR_LENGTH = 300
# Elements and stylesheets can be paired in far more ways than there are of either.
_MOST_CACHED = 10_000

# Importance, origin (browser, attribute, stylesheet, inline), specificity, then the place in the file.
_Rank = tuple[int, ...]
# Whether a selector matches an element. The least certain is the lowest.
_NO, _MAYBE, _YES = range(3)
_BOLD = ("font-weight", "bold")
_BGCOLOR = {"bgcolor": "background-color"}
_COLOUR_ATTRIBUTES = {
    **dict.fromkeys(("table", "tbody", "thead", "tfoot", "tr", "td", "th"), _BGCOLOR),
    "body": {"text": "color", **_BGCOLOR},
    "font": {"color": "color"},
}
_PRESENTATION = word_set("background bgcolor class color id size text")
_BROWSER_STYLES = {
    **dict.fromkeys(("b", "strong", "th", "h4", "h5", "h6"), (_BOLD,)),
    "h1": (_BOLD, ("font-size", "2em")),
    "h2": (_BOLD, ("font-size", "1.5em")),
    "h3": (_BOLD, ("font-size", "1.17em")),
    **dict.fromkeys(("button", "select", "mark"), (("color", UNKNOWN), ("background-color", UNKNOWN))),
    **dict.fromkeys(("head", "svg", "xml", "template"), ((OBSCURED, UNKNOWN),)),
    "big": (("font-size", "1.2em"),),
    "a": (("color", UNKNOWN),),  # Each client has a colour of its own for links.
}
_BROWSER_VALUES = {
    element: {name: frozenset({value}) for name, value in styles}
    for element, styles in _BROWSER_STYLES.items()
}


class _Setting(NamedTuple):
    rank: _Rank
    name: str
    value: str
    certain: bool


_ANYTHING = tuple(_Setting((1, 4), name, UNKNOWN, True) for name in _PROPERTIES)


# Every value that may win, by property. "" among them means that nothing may be set.
Values = dict[str, frozenset[str]]


@dataclass(eq=False, slots=True)
class _Rule:
    """A CSS rule. `compounds` has the keys that each element needs, like `td` or `.dark`, subject first.

    An `exact` selector asks for nothing more than those.
    """

    compounds: tuple[frozenset[str], ...]
    exact: bool
    settings: tuple[_Setting, ...]


@dataclass(eq=False, slots=True)
class _Sheet:
    """The rules of an email, each under one key that its subject needs."""

    index: dict[str, list[_Rule]]


class Cascade:
    def __init__(self, css: str) -> None:
        self._sheet = _read_sheet(css)
        self._tried = 0

    def values(self, node: HtmlNode) -> Values:
        element, sheet = node.element, self._sheet
        if not sheet.index:
            return _own_values(element)
        rules, settled = _rules_for((sheet, element))
        if settled is not None and not (rules and node.conditional):
            return settled
        self._tried += len(rules)
        if len(rules) > _MOST_RULES_FOR_AN_ELEMENT or self._tried > _MOST_RULES_TRIED:
            return _winners(_ANYTHING)
        return _cascaded((element, tuple([(rule, _match_rule(rule, node)) for rule in rules])))


@partial(cache_derived, most=_MOST_CACHED)
def _rules_for(pair: tuple[_Sheet, Element]) -> tuple[list[_Rule], Values | None]:
    """The rules that may reach an element, and its values if they do not depend on its ancestors."""
    (sheet, element), most = pair, _MOST_RULES_FOR_AN_ELEMENT + 1
    keys = selector_keys(element)
    listed = sheet.index.keys() & (keys | ({"*", ".", "#"} if UNKNOWN in keys else {"*"}))
    if not (rules := [rule for key in listed for rule in sheet.index[key][:most]]):
        return rules, _own_values(element)
    if len(rules) >= most or UNKNOWN in keys or any(rule.compounds[1:] for rule in rules):
        return rules, None
    matches = ((rule, _YES if rule.exact else _MAYBE) for rule in rules if rule.compounds[0] <= keys)
    return rules, _cascaded((element, tuple(matches)))


@partial(cache_derived, most=_MOST_CACHED)
def _cascaded(pair: tuple[Element, tuple[tuple[_Rule, int], ...]]) -> Values:
    element, matches = pair
    settings = list(_own_settings(element))
    for rule, match in matches:
        if match == _YES:
            settings += rule.settings
        elif match == _MAYBE:
            settings += (setting._replace(certain=False) for setting in rule.settings)
    return _winners(settings)


def _winners(settings: Iterable[_Setting]) -> Values:
    values: Values = {}
    for _, name, value, certain in sorted(settings):
        values[name] = frozenset({value}) if certain else values.get(name, frozenset({""})) | {value}
    return values


@cache_derived
def _own_values(element: Element) -> Values:
    """The values of an element that no rule reaches. Mostly, the last to set a property simply wins."""
    if element.varying or element.open_ended:
        return _winners(_own_settings(element))
    attributes, values = element.attributes, _browser_values(element)
    if not _PRESENTATION.isdisjoint(attributes):
        for _, name, value in _presentation(element):
            values = {**values, name: frozenset({value})}
    for given in map(_statement_values, attributes["style"].split(";")) if "style" in attributes else ():
        if given is None:
            return _winners(_own_settings(element))
        if given:
            values = values | given
    return values


@cache_by_text
def _statement_values(statement: str) -> Values | None:
    """What the text between two semicolons sets. None if that depends on the rest of the style."""
    if not (plain := _PLAIN_DECLARATION.fullmatch(statement.lower())):
        return None if statement.strip() else {}
    return {name: frozenset({value}) for name, value in _longhands(plain[1], plain[2].strip())}


@cache_derived
def selector_keys(element: Element) -> frozenset[str]:
    """Lists an element's name, `.class`, `#id` and `[attribute` keys. UNKNOWN means any class or id."""
    classes, own_id = element.get("class"), element.get("id")
    keys = {element.name, *(f"[{name}" for name in element.attributes), *(f".{c}" for c in classes.split())}
    keys.update([f"#{own_id}"] if own_id else ())
    if element.open_ended or element.varying & {"class", "id"} or not is_literal(classes + own_id):
        return frozenset({UNKNOWN, *(key for key in keys if key[0] not in ".#")})
    return frozenset(keys)


def _match_compound(compound: frozenset[str], node: HtmlNode) -> int:
    keys = selector_keys(node.element)
    if compound <= keys:
        return _MAYBE if node.conditional else _YES
    return _MAYBE if UNKNOWN in keys and all(need[0] in ".#" for need in compound - keys) else _NO


def _match_rule(rule: _Rule, node: HtmlNode) -> int:
    if (match := _match_compound(rule.compounds[0], node)) == _NO:
        return _NO
    ancestor, steps = node.parent, 0
    for compound in rule.compounds[1:]:
        while ancestor and (outer := _match_compound(compound, ancestor)) == _NO:
            ancestor, steps = ancestor.parent, steps + 1
            if steps > MOST_ANCESTORS:
                return _MAYBE
        if ancestor is None:
            return _NO
        match, ancestor = min(match, outer), ancestor.parent
    return match if rule.exact else _MAYBE


@cache_by_text
def _read_sheet(css: str) -> _Sheet:
    """Indexes each rule by one key that its subject needs, and a class or id rule by "." or "#" too."""
    index: dict[str, list[_Rule]] = defaultdict(list)
    for block in parse_sheet(css):
        if not (settings := list(_settings(block.declarations, 2))):
            continue
        if any(_OTHER_MODE.search(outer[:_MOST_SELECTOR_LENGTH]) for outer in block.within):
            continue
        if len(settings) > _MOST_SETTINGS_IN_A_RULE:
            settings = list(_ANYTHING)
        for selector, _ in block.selectors:
            if _OTHER_STATE.search(selector):
                continue
            compounds, exact, specificity = _parse_selector(selector)
            ranked = (s._replace(rank=(*s.rank[:2], specificity, s.rank[-1])) for s in settings)
            rule = _Rule(compounds, exact and not block.within, tuple(ranked))
            key = min(compounds[0], default="*")
            for name in {key, key[0] if key[0] in ".#" else key}:
                index[name].append(rule)
    return _Sheet(dict(index))


def _parse_selector(selector: str) -> tuple[tuple[frozenset[str], ...], bool, int]:
    """A rule's compounds, whether they are exact, and the specificity. What cannot be read may match all."""
    compounds: list[set[str]] = [set()]
    exact, specificity = True, 0
    for combinator, space, simple, other in _PART.findall(selector[:_MOST_SELECTOR_LENGTH]):
        if other or len(selector) > _MOST_SELECTOR_LENGTH:
            return (frozenset(),), False, _SPECIFICITY["#"]
        exact &= not combinator and not simple.startswith(("[", ":"))
        if combinator in ("+", "~"):
            compounds[-1].clear()
        elif combinator or space:
            compounds.append(set())
        else:
            specificity += _SPECIFICITY.get(simple[0], 1)
            compounds[-1].update(filter(None, [_key_needed(simple)]))
    return tuple(frozenset(compound) for compound in reversed(compounds)), exact, specificity


def _key_needed(simple: str) -> str:
    if test := _ATTRIBUTE_TEST.match(simple):
        # `td[class="wide"]` is an old way to write `td.wide`.
        sign = {"class": ".", "id": "#"}.get(test[1].lower())
        return sign + test[2] if sign and test[2] else f"[{test[1].lower()}"
    if simple[0] in ":*":
        return "html" if simple == ":root" else ""
    return simple if simple[0] in ".#" else simple.lower()


@cache_derived
def _own_settings(element: Element) -> tuple[_Setting, ...]:
    settings = [_Setting((0, 0), name, value, True) for name, (value,) in _browser_values(element).items()]
    for attribute, name, value in _presentation(element):
        settings.append(_Setting((0, 1), name, value, attribute not in element.varying))
    settings += _settings(element.style, 3)
    if element.open_ended or "style" in element.varying:
        settings += _ANYTHING
    return tuple(settings)


def _browser_values(element: Element) -> Values:
    is_anchor = element.name == "a" and "href" not in element.attributes
    return {} if is_anchor else _BROWSER_VALUES.get(element.name, {})


def _presentation(element: Element) -> Iterator[tuple[str, str, str]]:
    """The attributes that act as styles, each with its property and value."""
    attributes = element.attributes
    for attribute, name in _COLOUR_ATTRIBUTES.get(element.name, {}).items():
        if attribute in attributes and (value := attributes[attribute].strip().lower()):
            yield attribute, name, f"#{value}" if re.fullmatch("[0-9a-f]{6}", value) else value
    if attributes.get("background"):
        yield "background", "background-image", UNKNOWN
    if element.name == "font" and element.get("size"):
        yield "size", "font-size", "medium" if element.get("size") in ("1", "2", "3") else UNKNOWN
    if _is_preheader(attributes.get("class", "") + attributes.get("id", "")):
        yield "class", OBSCURED, UNKNOWN


def _settings(declarations: Iterable[Declaration], origin: int) -> Iterator[_Setting]:
    written = {}
    for declaration in declarations:
        written[declaration.name] = declaration.value
        rank = (declaration.important, origin, 0, declaration.start)
        for name, value in _longhands(declaration.name, declaration.value):
            yield _Setting(rank, name, value, not declaration.conditional)
    if hides(written):
        yield _Setting((1, origin, 0, 0), OBSCURED, UNKNOWN, True)


def _longhands(name: str, value: str) -> Iterable[tuple[str, str]]:
    if name in _PROPERTIES:
        return [(name, value)]
    if name == "background":
        has_image = "url(" in value or "gradient(" in value
        return [("background-color", value), ("background-image", UNKNOWN if has_image else "none")]
    if name == "font":
        size = _FONT_SIZE.search(value)
        bold = re.search(r"\b(?:bold|[6-9]00)\b", value[: size.start()]) if size else True
        return [("font-size", size[0] if size else UNKNOWN), ("font-weight", "bold" if bold else "normal")]
    if name == "all":
        return [(longhand, UNKNOWN) for longhand in _PROPERTIES]
    is_positioned = name == "position" and value in ("absolute", "fixed")
    return [(OBSCURED, UNKNOWN)] if is_positioned or value != _CLEAR_VALUES.get(name, value) else []
