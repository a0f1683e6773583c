"""What the figures share: colours, layout, and text that plotly will not take for markup."""

import html
from functools import lru_cache
from typing import Any

from locoplan.basics.times import to_datetime
from locoplan.plan import Kind

Figure = dict[str, Any]
# Told apart with any colour vision.
STYLES: dict[Kind, tuple[str, str]] = {
    "haul": ("Hauling", "#1f6fb2"),
    "light": ("Light run", "#e69f00"),
    "maintenance": ("Maintenance", "#6f7b85"),
}


@lru_cache(maxsize=2**16)
def as_text(name: str | None) -> str:
    """Plotly reads a few HTML tags in any text."""
    return html.escape(name or "", quote=False)


def layout(height: int, **more: Any) -> dict[str, Any]:
    return {
        "height": height,
        "margin": {"l": 60, "r": 20, "t": 50, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2730"},
        "plot_bgcolor": "white",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"align": "left"},
        "xaxis": {"type": "date", "gridcolor": "#e3e7ea"},
    } | more


@lru_cache(maxsize=2**16)
def clock(time: int, zone: str | None) -> str:
    return to_datetime(time, zone).isoformat(" ")[:19].removesuffix(":00")
