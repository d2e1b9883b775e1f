"""Which of an account's instances a job may spend on."""

import hashlib
from collections.abc import Sequence

from pydantic import BaseModel
from qiskit_ibm_runtime.accounts import Account

from pbpce.errors import BackendError

NAME_ONE = "To pay for QPU time, name an instance in QISKIT_IBM_INSTANCE or the saved account"


class Instance(BaseModel):
    """As IBM's client lists it. Where its catalogue fails, plan and pricing are ``unknown``."""

    crn: str
    name: str
    plan: str
    pricing_type: str
    tags: list[str] | None = None

    @property
    def free(self) -> bool:
        return self.pricing_type in ("free", "trial")

    @property
    def fingerprint(self) -> str:
        """Tells it from others in a job's records, where its CRN must not stand."""
        return hashlib.sha256(self.crn.encode()).hexdigest()[:16]

    def __str__(self) -> str:
        return f"{self.name!r} ({self.plan} plan, {'free' if self.free else 'paid'})"


def is_named(account: Account) -> bool:
    return account.instance not in (None, "", "auto")


def permitted(account: Account, instances: Sequence[Instance]) -> list[Instance]:
    """Those that the account names, or whose plans it prefers; failing that, the free ones."""
    if is_named(account):
        return [each for each in instances if account.instance in (each.crn, each.name)]
    tags = {tag.lower() for tag in account.tags or ()}
    matching = [
        each
        for each in instances
        if (account.region or "") in each.crn and tags <= {*(each.tags or ())}
    ]
    if plans := account.plans_preference:
        return [each for plan in plans for each in matching if each.plan == plan.lower()]
    return [each for each in matching if each.free]


def none_permitted(account: Account, instances: Sequence[Instance]) -> BackendError:
    known = ", ".join(map(str, instances)) or "none"
    if is_named(account):
        cause = "this key has no access to the instance that is named. Check QISKIT_IBM_INSTANCE"
    else:
        cause = f"no instance is named, and no free one fits. {NAME_ONE}"
    return BackendError(f"{cause}, then resume the job. The account's instances: {known}")
