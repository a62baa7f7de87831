from proofpost.linting.quality.markup.text_cache import cache_by_text, cache_derived


def test_work_is_done_once_until_too_much_text_has_passed():
    seen = []
    look_up = cache_by_text(seen.append)
    for text in ("a", "a", "b" * 2_000_000, "c", "a"):
        look_up(text)
    assert [text[0] for text in seen] == ["a", "b", "c", "a"]


def test_a_derived_cache_is_emptied_with_a_cache_of_texts():
    seen = []
    derived, look_up = cache_derived(seen.append), cache_by_text(len)
    for text in ("a", "b" * 2_000_000, "c"):
        look_up(text)
        derived("key")
    assert seen == ["key", "key"]
