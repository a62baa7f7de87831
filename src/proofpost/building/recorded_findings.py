"""Repeats a build's warnings from its record, and checks the translations that the record names."""

from __future__ import annotations

from functools import cache

from proofpost.building.html.rules import RULES as HTML_RULES
from proofpost.building.inputs import Inputs
from proofpost.building.plan import PlannedItem
from proofpost.building.translations.check import check_translations
from proofpost.building.translations.locales import Locale
from proofpost.building.translations.rules import MISSING_TRANSLATION
from proofpost.model.common_rules import LEGACY_ENCODING
from proofpost.model.findings import Finding
from proofpost.project.build_record import BuildRecord, BuildWarning
from proofpost.project.decode import decode
from proofpost.providers.base import Provider

_RULES = {rule.name: rule for rule in (*HTML_RULES, MISSING_TRANSLATION)}


class RecordedFindings:
    """A layout's warning or a shared string is worked out once, however many items have it."""

    def __init__(self, inputs: Inputs, provider: Provider) -> None:
        self._inputs, self._provider = inputs, provider
        self._of_string = cache(self._check_string)
        self._of_warning = cache(self._warning)

    def of(self, planned: PlannedItem, record: BuildRecord, *, is_fresh: bool) -> list[Finding]:
        """The warnings' positions hold only while the item `is_fresh`."""
        findings = list(filter(None, map(self._of_warning, record.warnings))) if is_fresh else []
        if planned.locale:
            findings += filter(None, [self._inputs.catalogue(planned.locale).fault])
            findings += (
                found for string in record.strings for found in self._of_string(planned.locale, string)
            )
        return findings

    def _check_string(self, locale: Locale, string: str) -> list[Finding]:
        return check_translations(self._inputs.catalogue(locale), [string], self._provider)

    def _warning(self, warning: BuildWarning) -> Finding | None:
        rule, source = _RULES.get(warning.rule), self._inputs.source(warning.path)
        if source and warning.rule == LEGACY_ENCODING.name:
            # Saving a file in another encoding makes no build stale, so the record may be out of date.
            return decode(warning.path, self._inputs.read(warning.path) or b"").finding
        if rule is None or source is None or not 0 <= warning.start <= warning.end <= len(source.text):
            return None
        return rule.at(source, warning.start, warning.end, warning.message, warning.hint)
