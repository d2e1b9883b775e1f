"""How the service and its workers are set up."""

from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from pbpce.errors import InvalidInputError
from pbpce.jobs import MAX_PRIORITY

Names = Annotated[tuple[str, ...], NoDecode]
"""A list that the environment gives with commas."""


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('pbpce') / 'pbpce.sqlite'}"


class Settings(BaseSettings):
    """The operator's settings. Each is read from ``PBPCE_`` and its name in capitals."""

    model_config = SettingsConfigDict(env_prefix="PBPCE_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(
        default_factory=_default_database_url,
        repr=False,
        description="sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE.",
    )
    database_connections: int = Field(
        10, ge=3, description="The most connections that one process holds."
    )
    database_timeout: float = Field(
        10, gt=0, le=86_400, description="Seconds that PostgreSQL may leave a query unanswered."
    )
    worker_timeout: float = Field(
        15, gt=0, allow_inf_nan=False, description="Seconds of silence before a takeover."
    )
    max_attempts: int = Field(
        4, gt=0, description="Crashes in a row, with no stage between them, that fail a job."
    )
    device_concurrency: int = Field(
        1, gt=0, description="Sessions on one device at a time, over all workers."
    )
    hardware_slots: int = Field(
        4,
        gt=0,
        description="Paid jobs that one worker computes at a time in sessions, and as many again "
        "outside them.",
    )
    open_access: bool = Field(
        False, description="With no API key made, serve other hosts than loopback all the same."
    )
    allowed_hosts: Names = Field(
        (), description="Host names, besides loopback's, that are answered while no key exists."
    )
    cors_origins: Names = Field((), description="Origins whose pages may call the API.")
    max_active_jobs: int = Field(100, gt=0, description="Unfinished jobs that a key may have.")
    submissions_per_minute: int = Field(
        300, gt=0, description="Jobs that a key may submit or resume in a minute."
    )
    uploads_per_minute: int | None = Field(
        None, gt=0, description="Files that a key may upload in a minute."
    )
    estimates_per_minute: int | None = Field(
        None, gt=0, description="Estimates that a key may ask for in a minute."
    )
    max_stored_bytes: int | None = Field(
        None, gt=0, description="Bytes of graphs and programs that a key may keep."
    )
    max_priority: int = Field(
        MAX_PRIORITY, ge=0, le=MAX_PRIORITY, description="The highest priority, but for admins."
    )
    webhook_hosts: Names = Field(
        (), description="The hosts that a webhook may name, each as HOST or HOST:PORT."
    )
    webhook_secret: SecretStr | None = Field(None, description="What webhooks are signed with.")
    webhook_timeout: float = Field(
        10, gt=0, allow_inf_nan=False, description="Seconds that a receiver has to answer."
    )
    webhook_backoff: float = Field(
        5, gt=0, allow_inf_nan=False, description="Seconds before the first retry; then doubled."
    )
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="auto is text on a terminal and JSON lines elsewhere."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="The least severe message that is logged."
    )

    @property
    def beat_interval(self) -> float:
        """Seconds between heartbeats, and between looks for processes that have stopped."""
        return min(self.worker_timeout / 5, 1)

    @field_validator("allowed_hosts", "cors_origins", "webhook_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, value: object) -> object:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("webhook_secret")
    @classmethod
    def _check_secret(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None:
            from standardwebhooks import Webhook

            try:
                Webhook(secret.get_secret_value())
            except Exception:  # The library has no base class for what it raises.
                raise InvalidInputError(
                    "PBPCE_WEBHOOK_SECRET must be base64, with or without whsec_ before it; "
                    "`openssl rand -base64 32` makes one"
                ) from None
        return secret
