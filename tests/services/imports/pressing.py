"""Fills in an import's pages as a browser would, posting only the controls that they show."""

from html.parser import HTMLParser

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse


class _Controls(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.values, self.boxes, self.buttons, self.words = {}, [], [], []
        self._action = self._select = self._labelled = None
        self.feed(html[html.index("<main") if "<main" in html else 0 :])

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        name, value = attrs.get("name"), attrs.get("value", "")
        if tag == "form":
            self._action = attrs.get("action")
        elif tag == "select":
            self._select = name
        elif tag == "option" and ("selected" in attrs or self._select not in self.values):
            self.values[self._select] = [value]
        elif tag == "button" or attrs.get("type") == "submit":
            self._labelled = {"name": name, "value": value, "action": self._action, "label": value * (tag == "input")}
            self.buttons.append(self._labelled)
        elif attrs.get("type") in ("checkbox", "radio"):
            self._labelled = {"name": name, "value": value or "on", "label": "", "is_radio": attrs["type"] == "radio"}
            self.boxes.append(self._labelled)
            if "checked" in attrs:
                self.values.setdefault(name, []).append(value or "on")
        elif tag == "input" and name:
            self.values[name] = [value]

    def handle_endtag(self, tag):
        if tag in ("label", "button", "p"):
            self._labelled = None

    def handle_data(self, data):
        self.words += data.split()
        if self._labelled:
            self._labelled["label"] += data


class Preview:
    """The page that an upload has come to. `"words" in page` looks in its text."""

    def __init__(self, client, file, route="import_lists", **choices):
        self.client = client
        given = {"file": SimpleUploadedFile("list.csv", file)} if isinstance(file, bytes) else {"text": file}
        self._show(client.post(reverse(route), given | choices, follow=True))

    def __contains__(self, words):
        return words in repr(self)

    def __repr__(self):
        return " ".join(self.controls.words)

    def can_press(self, label):
        return any(button["label"].strip().startswith(label) for button in self.controls.buttons)

    def tick(self, label):
        (box,) = (box for box in self.controls.boxes if label in box["label"])
        others = [] if box["is_radio"] else self.controls.values.get(box["name"], [])
        self.controls.values[box["name"]] = [*others, box["value"]]
        return self

    def press(self, label, **typed):
        (button,) = (button for button in self.controls.buttons if button["label"].strip().startswith(label))
        shown = {*self.controls.values, *(box["name"] for box in self.controls.boxes)}
        typed = {name.replace("column_", "column-").replace("section_", "section-"): typed[name] for name in typed}
        assert typed.keys() <= shown
        pressed = {button["name"]: button["value"]} if button["name"] else {}
        address = button["action"] or self.response.request["PATH_INFO"]
        self._show(self.client.post(address, self.controls.values | typed | pressed, follow=True))
        return self

    def _show(self, response):
        self.response, self.controls = response, _Controls(response.text)
