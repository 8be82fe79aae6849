"""The least that makes GeoNames rows searchable: the rows in SQLite, their names' prefixes in tantivy.

Usage: bare_import.py FILE FOLDER all|main
"""

import gzip
import sqlite3
import sys
from pathlib import Path

import tantivy

file, folder, which_names = sys.argv[1:]
Path(folder).mkdir()
with gzip.open(file, "rt", encoding="utf-8") as lines:
    rows = [line.rstrip("\n").split("\t") for line in lines]

with sqlite3.connect(f"{folder}/places.sqlite") as database:
    database.execute(f"CREATE TABLE places (id INTEGER PRIMARY KEY, {', '.join(f'c{n}' for n in range(18))})")
    database.executemany(f"INSERT INTO places VALUES ({', '.join('?' * 19)})", rows)

schema = tantivy.SchemaBuilder()
schema.add_integer_field("id", stored=True)
schema.add_integer_field("rank", fast=True)
schema.add_text_field("prefix", tokenizer_name="raw", index_option="basic")
writer = tantivy.Index(schema.build(), path=folder).writer()
for row in rows:
    names = " ".join(row[1:4]).replace(",", " ") if which_names == "all" else row[1]
    prefixes = {word[: end + 1] for word in set(names.lower().split()) for end in range(len(word))}
    writer.add_document(tantivy.Document(id=int(row[0]), rank=int(row[14]), prefix=list(prefixes)))
writer.commit()
writer.wait_merging_threads()
