"""The field table as a tantivy schema."""

from pathlib import Path

import orjson
from tantivy import Index, Schema, SchemaBuilder, TextAnalyzerBuilder, Tokenizer

from app.search.engine import IndexDocument
from app.search.fields import FIELDS, ID, LABEL_IN, MAX_PREFIX, Storage

_TOKENIZERS = {Storage.KEYWORD: "raw", Storage.PREFIXES: "prefixes", Storage.WORDS: "whitespace"}
# Every search looks up the column of RANK in each segment's list of columns, which is kept in compressed blocks
# and grows with the languages. This empty column fills the block before it, so that RANK begins a small, plain one.
# That takes a search of six segments from 100 to 25 microseconds.
_SPACER = "q" * 4100


def _schema() -> Schema:
    builder = SchemaBuilder()
    for name, field in FIELDS.items():
        if field.storage is Storage.NUMBER:
            builder.add_integer_field(name, indexed=name == ID, fast=True)
        elif field.storage is Storage.BY_LANGUAGE:
            builder.add_json_field(name, fast=True, tokenizer_name="raw", index_option="basic")
        else:
            option = "position" if field.storage is Storage.WORDS else "basic"
            builder.add_text_field(
                name, fast=field.column, tokenizer_name=_TOKENIZERS[field.storage], index_option=option
            )
    builder.add_integer_field(_SPACER, fast=True)
    return builder.build()


TANTIVY_SCHEMA = _schema()


def open_index(folder: Path, create: bool = False) -> Index:
    index = Index(TANTIVY_SCHEMA, str(folder), reuse=False) if create else Index.open(str(folder))
    index.config_reader("manual")
    index.register_tokenizer("prefixes", TextAnalyzerBuilder(Tokenizer.ngram(1, MAX_PREFIX, True)).build())
    return index


def armoured(text: str) -> str:
    """A BY_LANGUAGE value in the same order, but with nothing that tantivy could take for syntax or a number.

    Only its query parser can make a range over text.
    """
    return "x" + text.encode().hex()


def unarmoured(value: str) -> str:
    return bytes.fromhex(value[1:]).decode()


def encoded(document: IndexDocument) -> bytes:
    if LABEL_IN in document:
        document = document | {LABEL_IN: {language: armoured(text) for language, text in document[LABEL_IN].items()}}
    return orjson.dumps(document)
