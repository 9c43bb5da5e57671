"""Reports read back with tools other than those that wrote them."""

import base64
import io
import zipfile

from lxml import etree, html

WORD = {"w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main"}


def page_of(content):
    return html.fromstring(content)


def picture_texts(page):
    """The lines of text in each picture, with those for phones."""
    addresses = page.xpath("//img/@src | //source/@srcset")
    pictures = [etree.fromstring(base64.b64decode(each.partition(",")[2])) for each in addresses]
    return [each.xpath("//*[local-name() = 'text']/text()") for each in pictures]


def word_part(content, name="document"):
    return etree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read(f"word/{name}.xml"))


def word_paragraphs(content):
    """Each paragraph's style and text."""
    return [
        (each.xpath("string(w:pPr/w:pStyle/@w:val)", namespaces=WORD), each.xpath("string()"))
        for each in word_part(content).iterfind(".//w:p", WORD)
    ]
