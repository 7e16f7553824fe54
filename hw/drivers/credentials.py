"""Logging in to a device, with a password that is kept out of the I/O map."""

import os

from hradlo.hw.device import LinkError
from hradlo.logic.files.reading import Name, Table


class Login(Table):
    user: Name | None = None
    password_env: Name | None = None
    """The environment variable that holds the password."""

    @property
    def password(self) -> str | None:
        if self.password_env and self.password_env not in os.environ:
            raise LinkError(f"the environment variable {self.password_env} is not set. Set it.")
        return os.environ[self.password_env] if self.password_env else None
