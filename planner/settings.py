"""Where the service keeps things, read from PLANNER_* environment variables."""

import getpass
from pathlib import Path
from typing import Literal

import platformdirs
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from planner.model.errors import InputError

_PREFIX = "PLANNER_"


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


class Settings(BaseSettings):
    """Each store that is not named here is an embedded one under `home`."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    home: Path = Field(default_factory=lambda: platformdirs.user_data_path("flow-planner"))
    actor: str = Field(default_factory=_login_name)
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    neo4j_uri: str | None = None
    neo4j_user: str = "neo4j"
    neo4j_password: SecretStr | None = None
    neo4j_database: str = "neo4j"
    lease_seconds: float = Field(default=15, ge=1, le=3600)
    max_attempts: int = Field(default=3, ge=1)
    retry_seconds: float = Field(default=1, ge=0, le=3600)
    notify_urls: SecretStr | None = None
    public_url: str | None = Field(default=None, pattern=r"^https?://[^\s@]+$")
    keep_results_days: float | None = Field(default=None, gt=0, le=36_500)
    probe_seconds: float = Field(default=5, gt=0, le=3600)
    compile_ahead: bool = True
    log_format: Literal["text", "json"] = "text"
    max_body_mb: float = Field(default=64, gt=0, allow_inf_nan=False)
    max_queued_jobs: int = Field(default=1000, ge=1)
    max_time_limit: float = Field(default=3600, gt=0, allow_inf_nan=False)

    @field_validator("home")
    @classmethod
    def _absolute(cls, home: Path) -> Path:
        return home.expanduser().resolve()

    def in_home(self, name: str) -> Path:
        """Return the path of a file under the home, which is made if need be."""
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{_PREFIX}HOME: cannot use {self.home}: {error.strerror}") from None
        return self.home / name

    def to_environment(self) -> dict[str, str]:
        """Return the variables that give another process these settings."""
        plain = {k: v.get_secret_value() if isinstance(v, SecretStr) else v for k, v in self}
        return {_PREFIX + k.upper(): "" if v is None else str(v) for k, v in plain.items()}


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"{_PREFIX}{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
        raise InputError(*faults) from None
