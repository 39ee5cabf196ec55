"""A database field for the bulky parts of a run."""

import json
import zlib
from typing import Any

from django.db import models

_Binary: Any = models.BinaryField  # Its values are not bytes here, whatever the stubs say.


class PackedField(_Binary):  # type: ignore[misc]
    """JSON, compressed to about a third. It keeps key order and every digit on any database."""

    def from_db_value(self, value: bytes | None, *_: Any) -> Any:
        return None if value is None else json.loads(zlib.decompress(value))

    def get_prep_value(self, value: Any) -> bytes | None:
        if value is None:
            return None
        return zlib.compress(json.dumps(value, allow_nan=False, separators=(",", ":")).encode())
