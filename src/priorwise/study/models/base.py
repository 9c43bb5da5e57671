"""What every component entry can do."""

from abc import abstractmethod

from priorwise.components.base import Reported
from priorwise.study.context import Context
from priorwise.study.schema.entry import Entry
from priorwise.study.schema.values import Name


class ComponentSpec(Entry):
    model: str
    severity: Name | None = None

    @abstractmethod
    def build(self, context: Context) -> Reported:
        """The posterior. An InputError raised here gets the entry's file and line put before it;
        an EntryError points to a key inside the entry."""
