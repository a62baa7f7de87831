"""Lists the ways in which mail services and template engines write a placeholder."""

from __future__ import annotations

from typing import Literal, NamedTuple

from proofpost.providers.content.decoding import INLINE_TAG, INVISIBLE
from proofpost.providers.content.texts import compiled, matches_at

NAME = r"[A-Za-z_][\w.]{0,80}"
_PATH = r"[A-Za-z_]\w{0,60}(?:\.[A-Za-z_]\w{0,60}){0,6}"
# Names that are a field wherever they stand. They are compared in lower case, without separators.
COMMON_FIELD = (
    r"(?:contact|subscriber|recipient|customer|user|lead|member)?"
    r"(?:(?:first|last|full|f|l|user|customer|recipient)name|emailaddr(?:ess)?)"
    r"|(?:unsub|unsubscribe|optout|webversion|updateprofile)(?:url|link|preferences)"
    r"|sender(?:name|address|city|state|zip)|current(?:year|month|monthname|day|dayname)"
)

# The same for a name that is written as words, as in [First Name].
_FIRST_WORD = "(?:first|last|full|your|customer|client|recipient|contact|company|insert)"
SPACED_FIELD = f"{_FIRST_WORD}name"


class Syntax(NamedTuple):
    """A form of placeholder. `sign` is in every match, and the group is the name or statement inside.

    `reach` says where a match counts. A form that is `anywhere` even counts in a comment, since it shows that
    the file is another system's. A `code` form also counts in CSS and scripts, and a `prose` form does not.
    A `field` form also occurs in ordinary prose, so its name must be a common field or a key of a sample.
    """

    sign: str
    pattern: str
    origin: str
    reach: Literal["anywhere", "code", "prose", "field"] = "code"


LIQUID = "a Liquid or Jinja tag"
BUILD = "a tag of `proofpost build`"
_LANGUAGE = "another language's placeholder"
_FIELD = "another provider's merge field"
_CAMPAIGN_MONITOR = "a Campaign Monitor tag"
_MAUTIC = "a Mautic token"

# Where two forms overlap, the earlier one is reported. A pattern starts with its first character and only
# then looks back, which makes the search much quicker.
SYNTAXES = (
    Syntax("|*", r"\*\|([A-Za-z][^|\n<>]{0,80})\|\*", "a Mailchimp merge tag", "anywhere"),
    Syntax("%}", r"\{%-?\s{0,20}([a-z][^{}]{0,300}?)-?%\}", LIQUID, "anywhere"),
    Syntax("%>", r"<%[=-]? ?([A-Za-z_@][^%\n]{0,200})%>", "an ERB, EJS or SendGrid tag", "anywhere"),
    Syntax("%%", r"%%([A-Za-z_][\w .]{2,80})%%", _FIELD, "anywhere"),
    Syntax("%r", rf"%recipient[._]({NAME})%", "a Mailgun variable", "anywhere"),
    Syntax("${", rf"\$\{{({NAME})\}}", _LANGUAGE, "anywhere"),
    Syntax("|", r"\*\| ?([A-Za-z][^|\n<>]{0,80})\|\*", "a Mailchimp merge tag"),
    Syntax("|", r"\*\|([A-Z][A-Z\d_:]{2,40})(?:\||\*)", "a Mailchimp merge tag"),
    Syntax("|*", r"\|([A-Z][A-Z\d_:]{2,40})\|\*", "a Mailchimp merge tag"),
    Syntax("%}", r"\{%[-+=]?\s{0,20}([A-Za-z](?:[^%]|%(?!\})){0,300})%\}", LIQUID),
    Syntax("%>", r"<%[-=_#:@]{0,2}\s{0,80}([^\s%](?:[^%]|%(?!>)){0,500})%>", "an ERB, EJS or ASP tag"),
    Syntax("=%%", r"%%=\s?([^%]{1,300})=%%", "Salesforce's AMPscript"),
    Syntax("%%[", r"%%\[\s{0,80}([^\s%][^%\]]{0,300})(?:\]%%)?", "Salesforce's AMPscript"),
    Syntax("%%", r"%%[!$#]?([A-Za-z_][\w .:{}-]{1,80})%%", _FIELD),
    Syntax("<?", r"<\?(?:php\b|=)\s{0,80}((?:[^?]|\?(?!>)){0,500})(?:\?>)?", "PHP"),
    Syntax("<#", r"<#((?:if|list|assign|include)\b[^<>]{0,200})>", "a FreeMarker tag"),
    Syntax("%]", r"\[%[-+]?\s{0,20}([A-Za-z][^%]{0,300})%\]", BUILD),
    Syntax("#]", r"\[#(\s[^#]{1,300})#\]", BUILD),
    Syntax("]]", r"\[\[(?![^\]]{0,12}(?i:msys))-? {0,3}([A-Za-z_][^\[\]\n]{1,120})\]\]", BUILD, "prose"),
    Syntax("#}", r"\{#(\s[^#{}]{1,300})#\}", "a Jinja or Twig comment", "prose"),
    Syntax("{", r"\$!?\{ ?([A-Za-z_][^{}\n;]{0,120})\}", _LANGUAGE, "prose"),
    Syntax("{", r"[#%]\{ ?([@$]?[A-Za-z_][\w.\[\]()'\"]{0,80}) ?\}", _LANGUAGE),
    Syntax("{", r"\{ ?(\$[A-Za-z_][^{}\n;]{0,120})\}", "a Smarty or MailerLite variable", "prose"),
    Syntax("{", r"\{((?:if|foreach|include) [^{}\n$]{0,40}\$[^{}\n]{1,120})\}", "a Smarty tag", "prose"),
    Syntax("{!", r"\{!!? ?(\$?[A-Za-z_][^{}\n;]{0,120})\}", "a Salesforce, AWeber or Blade field", "prose"),
    Syntax("{", r"\{(?<!\{\{)(?:contact|lead)field=(\w{1,60})[^{}\n]{0,80}\}", _MAUTIC, "prose"),
    Syntax("{", r"\{(?<!\{\{)((?:unsubscribe|webview)_(?:url|text))\}(?!\})", _MAUTIC, "prose"),
    Syntax("{", r"\{(?<!\{\{)([A-Z][A-Z_]{3,40})\}(?!\})", _FIELD, "field"),
    Syntax("{", r"\{(?<![\w\])}{]\{)(\d)\}", _LANGUAGE, "prose"),
    Syntax("%(", rf"%\(({NAME})\)(?:\.\d)?[sdrf]", "a Python placeholder"),
    Syntax("$", r"%(\d)\$[sd]", _LANGUAGE),
    # A digit before it makes a percentage. Hexadecimal digits after both signs make an encoded address.
    # A backslash after it makes a Windows path.
    Syntax(
        "%",
        r"%(?<!\d%)(?![0-9A-Fa-f]{2}[\w.:|-]{0,80}%[0-9A-Fa-f]{2})(?<!&lt;%)(?<!&#60;%)"
        r"([A-Za-z_][\w.-]{1,60}[A-Za-z\d])(?:[|:][\w|:-]{1,40})?%(?!\\)",
        "an ActiveCampaign, Mailgun or SendGrid field",
    ),
    Syntax("%", r"%(?<!\d%)([A-Za-z]{4,5} [A-Za-z]{4})%", _FIELD, "field"),
    Syntax("@", rf"@(?<![\w.]@)\(?(?:Model|ViewBag|ViewData)\.({_PATH})\)?", "a Razor expression"),
    Syntax(
        "@",
        r"@(?<![\w.]@)((?:if|foreach|unless|include|yield) ?\([^\n]{1,80}?\))",
        "a Razor or Blade tag",
        "prose",
    ),
    Syntax("@", r"@(?<![\w.]@)([A-Z][A-Z_]{2,40})@(?!\w)", _FIELD, "prose"),
    Syntax("$", r"#((?:if|foreach|set) ?\( ?!?\$[^\n)]{1,120}\))", "a Velocity directive"),
    Syntax("$!", rf"\$!({_PATH})", "a Velocity reference", "prose"),
    Syntax("]$", r"\$\[([A-Z][^\[\]\n]{1,80})\]\$", _FIELD),
    Syntax("$", r"\$([A-Z]{4,20}\.[A-Z][A-Z\d_.]{2,60})\$", "a Constant Contact field", "prose"),
    Syntax("$(", rf"\$\(({_PATH})\)", _LANGUAGE, "field"),
    Syntax("$", rf"\$(?<![\w$]\$)({_PATH})\$?", _LANGUAGE, "field"),
    Syntax("##", r"#(?<!##)#([A-Za-z_][\w.:]{2,60})##", _FIELD, "prose"),
    Syntax("~", r"~((?:Contact|Owner|Company)\.\w{1,60})~", "a Keap merge field"),
    Syntax("[EMV", r"\[EMV FIELD\](\w{1,60})\[EMV /FIELD\]", "an Emailvision field"),
    Syntax(":", r"\[(?:subscriber|link):([a-z_\d]{2,60})(?: ?\|[^\[\]\n]{1,80})?\]", "a MailPoet shortcode"),
    Syntax("=", r"\[([A-Za-z][\w ]{0,60}), ?fallback=[^\[\]\n]{0,80}\]", _CAMPAIGN_MONITOR),
    Syntax(
        "<",
        r"<(unsubscribe|webversion|preferences|forwardtoafriend|current(?:year|month|day))(?:\s\w+=[^<>]{1,300})?\s?/?>",
        _CAMPAIGN_MONITOR,
    ),
    Syntax("[", r"\[(?<=href=[\"']\[)([A-Za-z][\w ]{2,60})\](?=[\"'])", _FIELD),
    Syntax("//[", r"\[(?<=//\[)([A-Za-z][\w ]{2,60})\]", _FIELD),
    Syntax("[", r"\[(?<![\w\]]\[)(name|Name|NAME|email|EMAIL|webversion)\](?![(\[=]|</a)", _FIELD, "prose"),
    Syntax("[", r"\[(?<![\w\]]\[)([A-Za-z][\w .-]{1,60})\](?![(\[=])", _FIELD, "field"),
    Syntax("<<", r"<<([A-Za-z][\w ]{1,60})>>", "a mail-merge field", "field"),
    Syntax("<", r"<((?i:(?:first|last)[ _]?name))>(?![^<]{0,200}</\1)", "a mail-merge field", "prose"),
    Syntax("((", r"\(\(([A-Za-z][\w ]{1,60})\)\)", "a GOV.UK Notify field", "field"),
    Syntax("__", r"_(?<!\w_)_([A-Z][A-Z_]{1,40}[A-Z])__", _FIELD, "field"),
    Syntax("[*", r"\[\*([A-Za-z]\w{2,40})\*\]", _FIELD, "field"),
    *(
        Syntax(sign, rf"\{sign}(?<![\w&/]\{sign})([A-Za-z]\w{{2,40}})\{sign}(?!\w)", _FIELD, "field")
        for sign in "#@~^"
    ),
    Syntax("«", r"«([A-Za-z]\w{1,60})»", "a Word merge field", "field"),
    Syntax("-", r"-(?<![\w/.-]-)([A-Za-z]\w{2,40})-(?![\w-])", "a SendGrid substitution", "field"),
)

# The quick search. Every form above, however it is encoded or split, has a match in one of these.
_BEFORE, _AFTER = 250, 700
_GAP = rf"(?:{INLINE_TAG}|[{INVISIBLE}]){{1,8}}"
_FREQUENT_SIGNS = {
    "%": r"%(?![;\"' ])(?:[(%>\]]|(?<=[ -]%)\}|\d\$"
    r"|(?:25){0,2}(?:7[BbCc]|5[Bb](?![\d%])|5[Bb]%(?!5[Dd])|3[Cc]|24"
    r"|23(?:%|if|\w{3,40}%)|40(?:[A-Z%]|if|\w{3,40}%)|5[Ee]|28%|25(?:[A-Za-z_(%]|\d%))|%[!$#]|\w{4,5} \w{4}%"
    rf"|(?:{_GAP})?[A-Za-z_][\w.|:-]{{0,100}}(?:%(?![0-9A-F]{{2}})|(?<!%\w\w)%|<|&#))",
    # This passes over the provider's own tags, CSS declarations and selectors, and JSON members.
    "{": r"\{(?<!\{\{)(?!\{|\s*(?:[a-z-]+\s*:(?![\d.,]*[sdf]\})|[.*@}]|/\*|\"[^\"]{0,80}\"\s*:"
    r"|#?\w[^{}|%]{0,200}\{\s*[a-z-]+\s*:))",
    "<": r"<[%#<?uwpfcFLl](?:(?<=[%#<])|(?<=\?)[p=]|nsub|ebver|refer|orwardto|urrent|irst|IRST|ast|AST)",
    "-": r"-(?<![\w/.-]-)[A-Za-z]\w{2,40}-(?![\w-])",
    "#": r"#(?:#[A-Za-z_]|[A-Za-z]\w{2,40}#)",
}
_RARE_SIGNS = {
    "[": r"\[(?!if |endif\]|class\]|owa\]|style\]|x-apple|\[?data-)"
    rf"(?:[\[%#*]|EMV|(?<![\w\]]\[)(?:[A-Za-z][\w.-]{{0,60}})?[\]<&,%:\u200b]|(?i:{_FIRST_WORD} name[^\s,]))"
    r"|\[(?<=[\"']\[)|\[[\w ]{1,60}, ?fallback",
    "|": rf"\|(?:[*A-Z\\]|&(?:#|ast)|{_GAP}\*|(?<=\*\|)|(?<=>\|)\S)",
    "&": r"&(?:amp;){0,2}(?:#0*(?:3[5-7]|40|64|9[14]|12[34]);|#[xX]0*(?:2[3-58]|40|5[BbEe]|7[BbCc]);"
    r"|l(?:brace|cub|brack|sqb);|percnt;|vert;|verbar;|dollar;|laquo;\w"
    r"|(?:lt|#60|#x3[Cc]);(?:[%?#]|&(?:amp;)?(?:lt|#60);|unsub|webver|prefer|forwardto|current|(?i:first|last)))",
    "$": r"\$(?![\d\s]|&nbsp;|\{\{)",
    "@": r"@(?<![\w.]@)(?:[A-Z(]|\w{3,40}@|(?:if|foreach|unless|include|yield) ?\()",
    "_": r"__[A-Z][A-Z_]",
    "~": r"~(?:[A-Z]|[a-z]\w{2,40}~)",
    "^": r"\^[A-Za-z]",
    "(": r"\(\(",
    "\\": r"\\u007[Bb]",
    "｛": "｛",
    "«": r"«\w+»",
}


def doubtful_ranges(text: str) -> list[tuple[int, int]]:
    """The stretches of text that may hold a placeholder, in order. A clean text has none."""
    offsets: list[int] = []
    for sign, pattern in _FREQUENT_SIGNS.items():
        if sign in text:
            offsets += [match.start() for match in compiled(pattern).finditer(text)]
    for sign, pattern in _RARE_SIGNS.items():
        if sign in text:
            offsets += [match.start() for match in matches_at(sign, pattern, text)]
    ranges: list[tuple[int, int]] = []
    for offset in sorted(offsets):
        start = max(offset - _BEFORE, 0)
        if ranges and start <= ranges[-1][1]:
            start = ranges.pop()[0]
        ranges.append((start, offset + _AFTER))
    return ranges
