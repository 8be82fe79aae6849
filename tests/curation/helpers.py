from onoma.curation import edits
from onoma.curation.acts import Author
from onoma.curation.edits import Change
from onoma.model.description import Action
from tests.support import entry

A, B, C = "http://a.example/", "http://b.example/", "http://c.example/"
VIAF = "http://viaf.org/viaf/88342447"
ME = Author("curator-a", "checked in the archive")


def edit(collection, reference, action, key, value="", language=""):
    return edits.edit(collection, reference, [Change(Action(action), key, value, language)], ME)


def paths(collection, *references):
    return [entry(collection, reference).path for reference in references]
