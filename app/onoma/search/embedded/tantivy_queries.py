"""The field table and the query tree in tantivy's terms, and sorted hits and facets from its searcher."""

import re
import string
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import orjson
from tantivy import FieldType, Index, Occur, Order, Schema, SchemaBuilder, Searcher, TextAnalyzerBuilder, Tokenizer
from tantivy import Query as Compiled
from tantivy import Query as TantivyQuery

from onoma.model.derived import derived, derived_value
from onoma.model.errors import InvalidError
from onoma.search.engine import FIELDS, ID, MAX_PREFIX, RANK, Hit, IndexDocument, SortKey, Storage, id_in
from onoma.search.query import And, Exists, Fuzzy, Literal, Not, Or, Phrase, Query, Range, Scalar, Term, Terms, Wildcard

_TOKENIZERS = {Storage.KEYWORD: "raw", Storage.PREFIXES: "prefixes", Storage.WORDS: "whitespace"}
# Every search looks up the column of RANK in each segment's list of columns, which is kept in compressed blocks
# and grows with the languages. This empty column fills the block before it, so that RANK begins a small, plain one.
# That takes a search of six segments from 100 to 25 microseconds.
_SPACER = "q" * 4100

_UNINDEXED = derived(lambda: {name for name, field in FIELDS.items() if field.storage is Storage.NUMBER and name != ID})
_ARMOURED = [name for name, field in FIELDS.items() if field.storage is Storage.BY_LANGUAGE]
_BY_LANGUAGE = re.compile(rf"({'|'.join(_ARMOURED)})\.[A-Za-z0-9-]+")
_PATTERNS = {"*": "(?s:.*)", "?": "(?s:.)"}
_LETTERS = ("", " ", *string.ascii_lowercase, *string.digits)
_SPELLED_OUT = re.compile(r"[a-z0-9 :]{1,30}")

# Otherwise each segment reports only its own commonest values, and counts are estimates.
_ALL_VALUES = 2**31


@derived_value
def tantivy_schema() -> Schema:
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


def open_index(folder: Path, create: bool = False) -> Index:
    index = Index(tantivy_schema(), str(folder), reuse=False) if create else Index.open(str(folder))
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
    for name in _ARMOURED:
        if name in document:
            document = document | {name: {language: armoured(text) for language, text in document[name].items()}}
    return orjson.dumps(document)


@derived_value
def _parser() -> Index:
    """It only parses, which needs a schema and no documents."""
    return Index(tantivy_schema())


def _value(field: str, value: Scalar) -> Scalar:
    return value if field in FIELDS else armoured(str(value))


def _term(field: str, value: Scalar) -> Compiled:
    if field in _UNINDEXED:
        return Compiled.range_query(tantivy_schema(), field, FieldType.Integer, value, value)
    return Compiled.term_query(tantivy_schema(), field, _value(field, value), "basic")


def _terms(query: Terms) -> Compiled:
    if query.field in _UNINDEXED:
        return Compiled.boolean_query([(Occur.Should, _term(query.field, value)) for value in query.values])
    return Compiled.term_set_query(
        tantivy_schema(), query.field, [_value(query.field, value) for value in query.values]
    )


def _range(query: Range) -> Compiled:
    low, high = query.low, query.high
    include_low, include_high = query.include_low or low is None, query.include_high or high is None
    if not _BY_LANGUAGE.fullmatch(query.field):
        return Compiled.range_query(
            tantivy_schema(), query.field, FieldType.Integer, low, high, include_low, include_high
        )
    start, end = ("*" if bound is None else armoured(str(bound)) for bound in (low, high))
    return _parser().parse_query(
        f"{query.field}:{'[' if include_low else '{'}{start} TO {end}{']' if include_high else '}'}"
    )


def _wildcard(query: Wildcard) -> Compiled:
    pattern = "".join(
        "".join(f"\\x{{{ord(character):x}}}" for character in part.text)
        if isinstance(part, Literal)
        else _PATTERNS.get(part, part)
        for part in query.parts
    )
    try:
        return Compiled.regex_query(tantivy_schema(), query.field, pattern)
    except ValueError:
        raise InvalidError("A wildcard pattern is too complex. Use fewer * and ?.") from None


def _fuzzy(query: Fuzzy) -> Compiled:
    word = query.value
    if query.distance > 1 or not _SPELLED_OUT.fullmatch(word):
        return Compiled.fuzzy_term_query(tantivy_schema(), query.field, word, query.distance)
    # Four times as fast as the automaton, which tries the letters of every script at each place.
    splits = [(word[:place], word[place:]) for place in range(len(word) + 1)]
    edits = {start + letter + end for start, rest in splits for end in (rest, rest[1:]) for letter in _LETTERS}
    edits |= {start + rest[1:2] + rest[:1] + rest[2:] for start, rest in splits}
    return Compiled.term_set_query(tantivy_schema(), query.field, list(edits))


def _conjunction(parts: tuple[Query, ...]) -> Compiled:
    required = [(Occur.Must, compiled(part)) for part in parts if not isinstance(part, Not)]
    excluded = [(Occur.MustNot, compiled(part.part)) for part in parts if isinstance(part, Not)]
    return Compiled.boolean_query((required or [(Occur.Must, Compiled.all_query())]) + excluded)


def compiled(query: Query) -> Compiled:
    match query:
        case Term():
            return _term(query.field, query.value)
        case And():
            return _conjunction(query.parts)
        case Or():
            return Compiled.boolean_query([(Occur.Should, compiled(part)) for part in query.parts])
        case Terms():
            return _terms(query)
        case Not():
            return _conjunction((query,))
        case Fuzzy():
            return _fuzzy(query)
        case Phrase():
            return Compiled.phrase_query(tantivy_schema(), query.field, list(query.tokens))
        case Range():
            return _range(query)
        case Wildcard():
            return _wildcard(query)
        case Exists():
            return Compiled.exists_query(query.field)
    raise TypeError(f"Unknown query {query!r}")


def _hit(sort: Sequence[SortKey], values: list[Any]) -> Hit:
    plain: list[Scalar | None] = [
        value if value is None or key.field in FIELDS else unarmoured(value)
        for key, value in zip(sort, values, strict=True)
    ]
    return Hit(id_in(values[-1]) if sort[-1].field == RANK else values[-1], tuple(plain))


def sorted_hits(searcher: Searcher, query: TantivyQuery, sort: Sequence[SortKey], offset: int, limit: int) -> list[Hit]:
    if len(sort) == 1:
        order = Order.Desc if sort[0].descending else Order.Asc
        found = searcher.search(query, limit, False, sort[0].field, offset, order)
        return [_hit(sort, [value]) for value, _ in found.hits]
    # A search sorts by one plain field only. Here each hit is a bucket, since the last key is unique.
    missing_last = {"missing_bucket": True, "missing_order": "last"}
    sources = [
        {key.field: {"terms": {"field": key.field, "order": "desc" if key.descending else "asc", **missing_last}}}
        for key in sort
    ]
    answer = searcher.aggregate(query, {"hits": {"composite": {"size": offset + limit, "sources": sources}}})
    return [_hit(sort, [bucket["key"][key.field] for key in sort]) for bucket in answer["hits"]["buckets"][offset:]]


def _counted(searcher: Searcher, query: TantivyQuery, field: str, **options: Any) -> list[tuple[str, int]]:
    answer = searcher.aggregate(query, {"values": {"terms": {"field": field, "segment_size": _ALL_VALUES, **options}}})
    return [(bucket["key"], bucket["doc_count"]) for bucket in answer["values"]["buckets"]]


def commonest(searcher: Searcher, query: TantivyQuery, field: str, limit: int) -> list[tuple[str, int]]:
    counts = _counted(searcher, query, field, size=limit + 1)
    if len(counts) > limit and counts[-1][1] == counts[-2][1]:
        # Tantivy chooses freely among the values that tie for the last places.
        counts += _counted(searcher, query, field, size=limit, min_doc_count=counts[-1][1], order={"_key": "asc"})
    return sorted(set(counts), key=lambda pair: (-pair[1], pair[0]))[:limit]
