"""The viewer: one HTML page that plays a trace, and needs no network.

story.py turns a trace into the page's data, page.py joins that to static/, and showing.py displays it.
"""

from .page import render, save_html
from .showing import Page, show

__all__ = ["Page", "render", "save_html", "show"]
