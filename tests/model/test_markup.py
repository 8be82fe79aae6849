import pytest

from onoma.model.markup import unescaped, without_markup


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("See <a href='http://v.example/?a=1&b=2'>sluices</a>.", "See sluices."),
        ("<P>One.<P>Two<br/>three", "One. Two three"),
        ("<ul><li>oak</li><li>elm</li></ul>", "oak elm"),
        ("H<sub>2</sub>O &amp; salt &lt;5&#37;", "H2O & salt <5%"),
        ('<h:p xmlns:h="http://www.w3.org/1999/xhtml">A <emph>weir</emph></h:p>', "A weir"),
        ('A <img src="x.png">mill<!-- check --><script>go("<b>")</script>.', "A mill."),
        ("<i>Jugs</i> are under <vessels by form>.", "Jugs are under <vessels by form>."),
        ("Winds &gt;300 km/h", "Winds >300 km/h"),
    ],
)
def test_markup_becomes_plain_text(written, plain):
    assert " ".join(without_markup(written).split()) == plain


@pytest.mark.parametrize(
    "text",
    [
        "if a<b and c>d",
        "depth < 3 m & width > 2 m",
        "Use <vessels by form>, or <a> for the article",
        "Write to <desk@v.example> or see <https://v.example/a>",
        "http://v.example/?a=1&copy=2&notes;",
        "AT&T writes & as &amp;",
        "&notes; is no character",
    ],
)
def test_text_that_only_looks_like_markup_stays(text):
    assert without_markup(text) == unescaped(text) == text
