"""Outside services: the `[services]` section. `DRONOM_<KEY>` in the environment overrides each key."""

from pydantic import SecretStr

from dronom.settings.base import Section


class ServiceSettings(Section):
    fingrid_api_key: SecretStr | None = None
    entsoe_token: SecretStr | None = None
    open_meteo_api_key: SecretStr | None = None
