import pytest

from onoma.model.languages import best_language, serves


@pytest.mark.parametrize(
    "pair",
    [
        "en en",
        "en en-GB",
        "en-US en-GB",
        "no nb",
        "no nn",
        "nb-NO no",
        "zh-TW zh-Hans",
        "sr sr-Latn",
        "tl fil",
        "cmn zh",
    ],
)
def test_tags_of_one_language_serve_each_other(pair):
    one, other = pair.split()
    assert serves(one, other) and serves(other, one)


@pytest.mark.parametrize(
    "pair", ["en,de", "no,da", "zh,yue", "zh,zh-yue", "en,enm", "mul,en", "und,en", "und-Latn,en", ",en", "?!,en"]
)
def test_other_languages_do_not(pair):
    one, other = pair.split(",")
    assert not serves(one, other) and not serves(other, one)


@pytest.mark.parametrize(
    ("asked", "available", "shown"),
    [
        ("en", "de mul en-GB", "en-GB"),
        ("en-US", "en-GB en", "en"),
        ("en", "en-CA en-US", "en-US"),
        ("pt-PT", "pt-BR pt", "pt"),
        ("no", "en nn nb", "nb"),
        ("nn", "en nb no", "no"),
        ("nb", "en nn no", "no"),
        ("zh-TW", "zh zh-Hans zh-HK zh-Hant", "zh-Hant"),
        ("zh-HK", "zh zh-CN zh-TW", "zh-TW"),
        ("zh-Hant-HK", "zh-Hant zh-TW zh-HK", "zh-HK"),
        ("zh-CN", "zh-Hant zh zh-Hans", "zh-Hans"),
        ("zh", "zh-Hant zh-Hans", "zh-Hans"),
        ("zh-TW", "en zh", "zh"),
        ("sr-Latn-RS", "sr sr-Latn", "sr-Latn"),
        ("sr-ME", "sr sr-Latn", "sr-Latn"),
        ("sr-RS", "sr-Latn sr", "sr"),
        ("be-BY", "be-tarask be", "be"),
        ("nl", "de en mul", "mul"),
    ],
)
def test_the_closest_tag_is_shown(asked, available, shown):
    for tags in (available.split(), available.split()[::-1]):
        assert best_language(dict.fromkeys(tags), [asked]) == shown
