"""Unattended running: the `[alerts]` and `[backup]` sections."""

from pydantic import SecretStr

from dronom.settings.base import Section


class AlertSettings(Section):
    webhook_url: SecretStr | None = None


class BackupSettings(Section):
    keep: int = 14
