import pytest

from onoma.model.errors import InvalidError
from onoma.settings import load_settings


def load(tmp_path, text="", encoding="utf-8", **variables):
    (tmp_path / "onoma.toml").write_text(text, encoding)
    return load_settings({"ONOMA_HOME": str(tmp_path), **variables})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_environment_overrides_the_file(tmp_path, encoding):
    settings = load(
        tmp_path, 'title = "Musée"\r\nlanguages = ["fr"]', encoding, ONOMA_LANGUAGES="en, deu", ONOMA_SERVICE_HOST="x"
    )
    assert (settings.title, settings.languages) == ("Musée", ["en", "de"])


@pytest.mark.parametrize(
    ("text", "variables", "message"),
    [
        ('base_url = "x"', {}, "unknown key 'base_url'. Did you mean 'base_uri'"),
        ("", {"ONOMA_BASE_URL": "x"}, "Did you mean ONOMA_BASE_URI"),
        ('title =\xa0"x"', {}, "column 8.*a no-break space there"),
        ('strategy = "best"', {}, r"onoma\.toml: strategy: Input should be 'unification'"),
        ("", {"ONOMA_BASE_URI": "example.org"}, "ONOMA_BASE_URI: 'example.org' is not"),
        ('[strategies]\n"agent.born" = "first-come"', {}, "'agent.born' is no class"),
    ],
)
def test_a_fault_names_its_key(tmp_path, text, variables, message):
    with pytest.raises(InvalidError, match=message):
        load(tmp_path, text, **variables)
