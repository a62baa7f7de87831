"""Advice that several of SparkPost's findings share."""

COMPUTE_FIRST = "Compute the value in your application, and send it as data."
JOIN_TEXT = "To join text, write one tag after another, as in {{a}}{{b}}."
LITERAL_BRACES = "To print braces, write {{opening_double_curly()}}."
