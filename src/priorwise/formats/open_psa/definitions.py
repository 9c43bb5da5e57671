"""What the files define, and what a name means where it is used."""

from collections.abc import Sequence
from typing import NamedTuple

from priorwise.estimate import Notice
from priorwise.files import InputFile
from priorwise.formats.open_psa.document import Element, parse

Scope = tuple[str, ...]
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_KINDS = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
    "define-parameter": "parameter",
    "define-CCF-group": "CCF-group",
}
_BESIDE_THE_TREES = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
    "define-extern-library",
    "define-extern-function",
)


class Definition(NamedTuple):
    name: str
    """Unique in the model: the plain name if it is public, else the full path."""
    kind: str
    element: Element
    scope: Scope
    private: bool


class Namespace:
    def __init__(self, notices: list[Notice]) -> None:
        self.by_name: dict[str, Definition] = {}
        self._paths: dict[str, str] = {}
        self._notices = notices

    def define(self, kind: str, element: Element, scope: Scope, private: bool) -> Definition:
        plain = element.text("name")
        path = ".".join((*scope, plain))
        name = path if private else plain
        if earlier := self.by_name.get(name):
            if earlier.kind != kind:
                raise element.error(
                    f"'{name}' is already a {earlier.kind}, at {earlier.element.where}.",
                    "Rename one of them.",
                )
            message = (
                f"{element.where}: '{name}' was already defined at {earlier.element.where}. "
                "As Open-PSA prescribes, the later definition is used."
            )
            self._notices.append(Notice("redefined", message))
        self._paths[path] = name
        self.by_name[name] = Definition(name, kind, element, scope, private)
        return self.by_name[name]

    def find(self, reference: str, scope: Scope) -> Definition | None:
        """Look in the container itself, among public names and full paths, then outwards."""
        name = self._paths.get(".".join((*scope, reference)), reference)
        if name in self.by_name:
            return self.by_name[name]
        for depth in reversed(range(len(scope))):
            if found := self._paths.get(".".join((*scope[:depth], reference))):
                return self.by_name[found]
        return self.by_name.get(self._paths.get(reference, ""))


class Definitions:
    def __init__(self, files: Sequence[InputFile]) -> None:
        self.notices: list[Notice] = []
        self.events = Namespace(self.notices)
        self.parameters = Namespace(self.notices)
        self.groups = Namespace(self.notices)
        self.title = ""
        for file in files:
            root = parse(file)
            self.title = self.title or root.label() or root.optional("name")
            self._collect(root, (), private=False)

    def _collect(self, container: Element, scope: Scope, private: bool) -> None:
        for element in container.children():
            if element.tag == "model-data":
                self._collect(element, scope, private)
            elif element.tag in _CONTAINERS:
                element.allow("name", "role")
                self._collect(element, (*scope, element.text("name")), _private(element, private))
            elif kind := _KINDS.get(element.tag):
                names, *more = {
                    "parameter": (self.parameters, "unit"),
                    "CCF-group": (self.groups, "model"),
                }.get(kind, (self.events,))
                element.allow("name", "role", *more)
                names.define(kind, element, scope, _private(element, private))
            elif element.tag in _BESIDE_THE_TREES:
                message = (
                    f"{element.where}: <{element.tag}> '{element.optional('name')}' is not "
                    "supported and was left out. The results are of the fault trees alone."
                )
                self.notices.append(Notice("unsupported", message))
            else:
                raise element.unexpected("a definition", (*_CONTAINERS, *_KINDS))


def _private(element: Element, inherited: bool) -> bool:
    if not element.optional("role"):
        return inherited
    return element.choice("role", ("private", "public")) == "private"
