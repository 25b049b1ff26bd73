"""Collects the texts to translate. `make translations` writes the template, and brings each translation up to it."""

from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from ..demography.families import EVERY_FAMILY
from .language import TRANSLATIONS
from .method_notes import summary_of

METHOD = "How a method works. If it is left empty, the page shows it in English."
_SOURCES = [("**.py", "python"), ("**.html", "jinja2"), ("**.js", "javascript")]


def template() -> Catalog:
    catalogue = Catalog(
        project="durrer",
        version="",
        msgid_bugs_address="",
        last_translator="",
        fuzzy=False,
        header_comment="# The texts of durrer's pages and workbooks.",
    )
    for file, _, text, _, _ in extract_from_dir(Path(__file__).parent, _SOURCES):
        catalogue.add(text, locations=[(Path(file).as_posix(), 0)])
    for key, family in EVERY_FAMILY.items():
        for method in family.methods.values():
            catalogue.add(summary_of(key, method), auto_comments=[METHOD])
    return catalogue


def _write(path: Path, catalogue: Catalog) -> None:
    with path.open("wb") as file:
        write_po(file, catalogue, width=120, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    texts = template()
    _write(TRANSLATIONS / "messages.pot", texts)
    for path in TRANSLATIONS.glob("*.po"):
        with path.open("rb") as old:
            translation = read_po(old)
        translation.update(texts, no_fuzzy_matching=True, update_creation_date=False)
        _write(path, translation)
