"""What files are called, and what kind they are."""

import re

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "html": "text/html; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
    "png": "image/png",
    "svg": "image/svg+xml",
    "tex": "application/x-tex; charset=utf-8",
    "toml": "application/toml; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def file_stem(name: str) -> str:
    """Letters and digits of any script stay. What a system could mind becomes a hyphen."""
    stem = re.sub(r"[\W_]+", "-", name).strip("-").encode()[:120].decode(errors="ignore")
    return stem.strip("-") or "nestweb"
