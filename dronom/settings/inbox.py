"""How files dropped into `inbox/` are read: the `[[inbox]]` entries."""

from dronom.settings.base import Section


class InboxRule(Section):
    pattern: str = "*"
