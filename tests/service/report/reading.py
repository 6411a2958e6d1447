"""A report or a sheet as a person reads it."""

import re
from html.parser import HTMLParser

import plantune
from plantune.models.registry import read_scenario
from plantune_service.report import html

FAULTS = {
    "a field's name": r"\w*[a-z]_[a-z]\w*",
    "a path": r"[a-z]{2}\.[a-z]{2}\w*|(?<!\w)/[a-z]\w+|[a-z]/\d|\w\[\d",
    "JSON": r"[`{}\[\]]|\w=\w|\b(?:null|true|false(?! alarm)|None|nan|inf)\b",
    "a number for machines": r"\d\.\d{8,}|\de[-+]\d",
}


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.pieces = [], [], []
        self.feed(source)
        self.text = " ".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if self.lasttag != "style" and data.strip():
            self.pieces.append(data.strip())


def faults_in(text):
    """What is between double quotes is the user's own, such as the name of a column."""
    text = re.sub(r'"[^" ]*"', "", text).replace("STDEV.S", "")
    return {fault: found for fault, pattern in FAULTS.items() if (found := re.findall(pattern, text))}


def report_text(task, request, result):
    return Page(html.to_html(task, request, result)).text


def solved(document, task="optimize"):
    return task, read_scenario(document), getattr(plantune, task)(document)
