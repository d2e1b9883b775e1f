"""Where IBM is, and how long to wait for it."""

import json
import os
from pathlib import Path

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


class IbmSettings(BaseSettings):
    """Each is read from ``PBPCE_IBM_`` and its name in capitals."""

    model_config = SettingsConfigDict(env_prefix="PBPCE_IBM_", frozen=True, env_ignore_empty=True)

    api_url: str | None = Field(None, description="The Runtime API, in place of IBM's own.")
    poll_seconds: float = Field(0.25, gt=0, description="Between two looks at a job.")
    request_seconds: float = Field(120, gt=0, description="Silence after which a request fails.")
    backoff_seconds: float = Field(1, gt=0, description="The first pause after a passing fault.")
    retry_seconds: float = Field(600, ge=0, description="How long a fault may go on.")
    settle_seconds: float = Field(
        10, ge=0, description="How long to look for a job whose submission got no answer."
    )
    wait_seconds: float = Field(86_400, gt=0, description="How long one of IBM's jobs may take.")
    calibration_seconds: float = Field(
        600, ge=0, description="The age at which a device's calibration is read again."
    )
    dry_run_seconds: float = Field(
        60, ge=0, description="How long to wait for a free dry run; 0 makes none."
    )
    overrun_seconds: float = Field(
        60, ge=0, description="How long a job in a session may run on past the cap."
    )


def has_credentials() -> bool:
    """Whether IBM's client would find an account, which it takes seconds to import and ask."""
    if os.environ.get("QISKIT_IBM_TOKEN"):
        return True
    try:
        return bool(json.loads((Path.home() / ".qiskit" / "qiskit-ibm.json").read_text()))
    except (OSError, ValueError):
        return False
