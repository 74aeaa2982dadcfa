"""Renew the generated parts of the manual.

python docs/renew.py             # the reference, and the headline figures from results/
python docs/renew.py pictures    # the examples' pictures; and the README's, which needs shapes20
python docs/renew.py samples     # the report's pictures of the sets, which need shapes20 too
"""

import sys

from _renew import DOCS, headlines, pictures, reference
from xshapeenc.util.storage import write_text


def main(argv: list[str]) -> None:
    """Write the text, or with ``pictures`` the pictures."""
    if argv == ["pictures"]:
        pictures.draw_examples()
        pictures.draw_neighbours()
    elif argv == ["samples"]:
        from xshapebench.scripts.report.set_cards import draw_samples

        draw_samples()
    elif argv:
        sys.exit(__doc__)
    else:
        write_text(DOCS / "reference.md", reference.reference())
        for page in (DOCS.parent / "README.md", DOCS / "results.md"):
            write_text(page, headlines.filled(page.read_text(encoding="utf-8")))


if __name__ == "__main__":
    main(sys.argv[1:])
