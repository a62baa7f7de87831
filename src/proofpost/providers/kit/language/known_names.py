"""The names that Kit is known to understand. It publishes no full list, so others only get a warning."""

# Ruby Liquid's standard filters.
FILTERS = frozenset(
    """abs append at_least at_most base64_decode base64_encode base64_url_safe_decode base64_url_safe_encode
    capitalize ceil compact concat date default divided_by downcase escape escape_once first floor h join last
    lstrip map minus modulo newline_to_br plus prepend remove remove_first remove_last replace replace_first
    replace_last reverse round rstrip size slice sort sort_natural split strip strip_html strip_newlines times
    truncate truncatewords uniq upcase url_decode url_encode where""".split()  # noqa: SIM905
)
VARIABLES = frozenset(
    {
        "address",
        "automation",
        "forloop",
        "message_content",
        "snippet",
        "subscriber",
        "subscriber_preferences_link",
        "subscriber_preferences_url",
        "tablerowloop",
        "unsubscribe_link",
        "unsubscribe_url",
    }
)
# The variables that hold a whole web address.
ADDRESSES = frozenset({"subscriber_preferences_url", "unsubscribe_url"})
# Any other key of `subscriber` may be a custom field.
SUBSCRIBER_FIELDS = frozenset({"email_address", "first_name", "tags"})
