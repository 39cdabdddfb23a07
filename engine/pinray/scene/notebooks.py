"""How a scene, a mesh or a cloud shows itself in a notebook."""

import base64
import html


class ShownInNotebooks:
    """Gives IPython a thumbnail, over the counts that `repr` has."""

    def _repr_png_(self) -> bytes | None:
        from pinray.analysis.thumbnails import thumbnail_png  # The renderer depends on this package.

        return thumbnail_png(self)

    def _repr_html_(self) -> str | None:
        if (png := self._repr_png_()) is None:
            return None
        caption = html.escape(repr(self).removeprefix("<").removesuffix(">"))
        return f'<img src="data:image/png;base64,{base64.b64encode(png).decode()}" alt="{caption}"><br>{caption}'
