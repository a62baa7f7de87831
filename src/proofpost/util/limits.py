"""proofpost's own limits, set well above real use. docs/reference/limits.md lists them."""

FILE_BYTES = 32_000_000
JSON_DEPTH = 100
BLOCK_DEPTH = 100
EXPRESSION_DEPTH = 100
HTML_DEPTH = 1000
MJML_DEPTH = 50
MJML_INCLUDES = 1000
TAGS_PER_TEXT = 1_200_000
TOKENS_PER_TAG = 50_000
RENDER_STEPS = 1_000_000
RENDER_CHARACTERS = 32_000_000
# A level of data takes several of a schema, which must itself be within JSON_DEPTH.
DATA_DEPTH = 20
CONTRACT_REFERENCES = 100_000
CONTRACT_SEARCH_STEPS = 500_000
CONTRACT_PATTERN_SECONDS = 2
REPLY_BYTES = 128_000_000
FINDINGS_PER_FILE = 100
# Far more than are shown. A check that has found this many would learn nothing from going on.
FINDINGS_PER_CHECK = 1000
DEFAULT_CONCURRENCY = 24
# A character costs 1, and a step about 20. An ordinary email uses well under a hundredth of this.
BUILD_WORK = 60_000_000
BUILD_CHARACTERS = 20_000_000
BUILD_RANGE = 100_000
BUILD_NUMBER_BITS = 1024
BUILD_TAGS_PER_FILE = 20_000
