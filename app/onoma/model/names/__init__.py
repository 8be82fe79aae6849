"""The one model of names, which suggest, search, linking and alignment share.

letters    which characters are the same
words      small words, titles, short forms and numbers
spellings  the forms and keys under which a name is indexed and sought
likeness   how two names resemble each other; `persons` does it for people
labels     the best of an entity's many names
headings   the name inside what a cataloguer wrote
regions    countries and states, by their codes and abbreviations
"""
