"""Settings for linking."""

from pydantic import Field

from onoma.core.settings import CoreSettings


class LinkSettings(CoreSettings):
    link_threshold: float = Field(
        0.55, gt=0, le=1, description="The score that a link needs. `onoma evaluate` shows what another would do."
    )
