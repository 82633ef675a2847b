"""A `field` of the station file: a value's name, then any `,tag=value` that picks it out."""

import re
from typing import NamedTuple, Self

from connectors.mqtt.payloads.contents import Sample

_TAG_START = re.compile(r"(?<!\\),(?=[^,=]+=)")


class Selector(NamedTuple):
    name: str
    tags: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, field: str) -> Self:
        """A backslash before a comma makes it part of the text.

        >>> Selector.parse("snmp.rf_power,agent_host=10.0.0.5")
        Selector(name='snmp.rf_power', tags=(('agent_host', '10.0.0.5'),))
        """
        name, *tags = (part.replace("\\,", ",") for part in _TAG_START.split(field))
        pairs = (tag.partition("=") for tag in tags)
        return cls(name, tuple((key.strip(), value) for key, _, value in pairs))

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """The selector of this sample's series and no other."""
        return cls(sample.names[0], sample.tags)

    @property
    def spellings(self) -> list[str]:
        """The name, and what it means when read as a JSONPath or a JSON Pointer.

        >>> Selector("$.pa[0].power").spellings, Selector("/pa/0").spellings
        (['$.pa[0].power', 'pa.0.power'], ['/pa/0', 'pa.0'])
        """
        dotted = self.name.replace("/", ".") if self.name.startswith("/") else self.name.removeprefix("$")
        dotted = re.sub(r"\[(\d+)\]", r".\1", dotted).removeprefix(".")
        return [self.name, dotted] if dotted and dotted != self.name else [self.name]

    def tags_match(self, sample: Sample) -> bool:
        members = sample.context or {}
        return all(tag in sample.tags or str(members.get(tag[0])) == tag[1] for tag in self.tags)

    def __str__(self) -> str:
        return ",".join(part.replace(",", "\\,") for part in (self.name, *map("=".join, self.tags)))
