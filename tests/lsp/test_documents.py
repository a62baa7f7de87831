from pathlib import Path

import pytest

from proofpost.lsp.documents import file_of


@pytest.mark.parametrize("start", ["file://", "file:", "FILE://", "file://localhost", "file:///x/.."])
def test_each_spelling_of_a_uri_names_the_same_file(start):
    assert file_of(f"{start}/a%20b/%C3%A9%2520%23.html") == Path("/a b/é%20#.html")


@pytest.mark.parametrize("uri", ["untitled:1", "git:/a/content.html?HEAD", "file:///a%00b"])
def test_other_uris_name_no_file(uri):
    assert file_of(uri) is None
