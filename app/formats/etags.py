"""Entity tags: the revision, for writers, and a hash of the bytes, for caches."""

import re

from xxhash import xxh3_64_hexdigest

_REVISION = re.compile(r'(?:W/)?"?([0-9a-f]{1,16})-[0-9a-f]{16}\b')


def etag(revision: int, content: bytes) -> str:
    return f'"{revision:x}-{xxh3_64_hexdigest(content)}"'


def is_fresh(if_none_match: str, tag: str) -> bool:
    return tag in if_none_match or if_none_match.strip() == "*"


def names_revision(if_match: str, revision: int) -> bool:
    """Whether the client saw this revision, in any format. A compressing proxy may have weakened the tag."""
    tags = [tag.strip() for tag in if_match.split(",")]
    return "*" in tags or any(int(found[1], 16) == revision for found in map(_REVISION.match, tags) if found)
