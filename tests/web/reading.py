from lxml import html


def texts(reply, selector):
    """The text of each element that an XPath finds, with its spaces tidied."""
    found = html.fromstring(reply.text).xpath(selector)
    return [" ".join((one if isinstance(one, str) else one.text_content()).split()) for one in found]
