"""A page as a member reads it."""

import re
from html import unescape

from django.utils.html import strip_tags


def words(response):
    """The page's text, with single spaces."""
    return _plain(response.text)


def field(response, name):
    return re.search(f'name="{name}"\\s+value="([^"]*)"', response.text)[1]


def notices(response):
    """The text of the errors that are on show."""
    found = re.findall(r'<(\w+)([^>]*class="[^"]*\berror\b[^>]*)>(.*?)</\1>', response.text, re.DOTALL)
    return " ".join(_plain(text) for _tag, attributes, text in found if "hidden" not in attributes)


def main_button(response):
    main = response.text.partition("<main")[2]
    return _plain(re.search(r'<(button|a|summary)[^>]*class="[^"]*\bprimary\b[^>]*>(.*?)</\1>', main, re.DOTALL)[2])


def _plain(html):
    return " ".join(unescape(strip_tags(html)).split())
