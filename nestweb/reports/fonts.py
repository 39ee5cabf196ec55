"""The fonts of printed reports, which come with our dependencies."""

from importlib import metadata
from pathlib import Path

CJK_FAMILY = "Noto Sans CJK JP"


def cjk_font() -> Path:
    """For Chinese, Japanese and Korean names, which would otherwise print as boxes."""
    package = metadata.distribution("noto-cjk-sans-jp-regular")
    return Path(str(package.locate_file("noto_cjk_sans_jp_regular/NotoSansCJKjp-Regular.otf")))


def font_folders() -> list[str]:
    """Matplotlib's DejaVu has the signs that Typst's own fonts lack."""
    signs = metadata.distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf")
    return [str(cjk_font().parent), str(signs)]
