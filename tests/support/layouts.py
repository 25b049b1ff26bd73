"""A known table of deaths in a random layout, with the blocks that read it by position."""

import csv
from itertools import product

from durrer.schemas.recipe.positions import letters_of
from durrer.schemas.recipe.toml_text import toml_value

from .reading import workbook

STARTS = [0, 1, *range(5, 90, 5)]
LANGUAGES = {
    "English": ("Age", "Sex", "Year", "Deaths", "Females", "Males", "Total", "", "Table 3. Deaths by age"),
    "German": ("Alter", "Geschlecht", "Jahr", "Gestorbene", "Frauen", "Männer", "Insgesamt", " Jahre", "Gestorbene"),
    "Hungarian": (
        "Korcsoport",
        "Nem",
        "Év",
        "Halálozás",
        "Nő",
        "Férfi",
        "Összesen",
        " éves",
        "Halálozások kor szerint",
    ),
    "mixed": ("Age", "Sex", "Year", "Deaths", "Nő", "Males", "Total", "", "Deaths"),
}


class Layout:
    def __init__(self, random):
        self.random = random
        words = LANGUAGES[random.choice(list(LANGUAGES))]
        self.names = dict(zip(("age", "sex", "year", "deaths"), words, strict=False))
        *_, female, male, self.total, self.suffix, self.title = words
        self.years = [str(year) for year in range(2018, 2018 + random.randint(1, 3))]
        self.sexes = {female: "female", male: "male"}
        ends = [*STARTS[1:], None]
        self.ages = {
            (f"{age}+" if end is None else str(age) if end == age + 1 else f"{age}-{end - 1}") + self.suffix: age
            for age, end in zip(STARTS, ends, strict=True)
        }
        self.counts = {
            cell: random.randint(1, 40 + 30 * self.ages[cell[2]]) for cell in product(self.years, self.sexes, self.ages)
        }
        self.labels = {"year": self.years, "sex": list(self.sexes), "age": list(self.ages)}
        for kind in ("sex", "age"):
            if random.random() < 0.4:
                self.labels[kind].insert(random.choice([0, len(self.labels[kind])]), self.total)
        self.ways = {kind: random.choice(["down", "across", "panels", "stacked"]) for kind in ("year", "sex")}
        self.ways["age"] = random.choice(["down", "down", "across"])
        if "down" not in self.ways.values():
            self.ways["age"] = "down"
        self.written_once, self.has_units, self.has_shares = (random.random() < 0.3 for _ in range(3))
        self.cells, self.blocks = {}, []
        self._write()

    @property
    def truth(self):
        return sorted((int(y), self.sexes[s], self.ages[a], count) for (y, s, a), count in self.counts.items())

    def _kinds(self, way):
        return [kind for kind, own in self.ways.items() if own == way]

    def _combinations(self, way):
        kinds = self._kinds(way)
        return [dict(zip(kinds, labels, strict=True)) for labels in product(*(self.labels[kind] for kind in kinds))]

    def _count(self, labels):
        wanted = (labels["year"], labels["sex"], labels["age"])
        return sum(
            count
            for cell, count in self.counts.items()
            if all(label in (own, self.total) for label, own in zip(wanted, cell, strict=True))
        )

    def _write(self):
        line, left = 1, self.random.choice([0, 0, 1])
        if self.random.random() < 0.7:
            self.cells[line, 0] = self.title
            line += self.random.randint(1, 3)
        for outer in self._combinations("stacked"):
            if outer:
                self.cells[line, left] = " ".join(outer.values())
                line += 1
            place = left
            for inner in self._combinations("panels"):
                if inner:
                    self.cells[line, place] = " ".join(inner.values())
                last, place = self._write_table(line + bool(inner), place, outer | inner)
            line = last + 2
        if self.random.random() < 0.6:
            self.cells[line, 0], self.cells[line + 1, 0] = "1) Provisional figures.", "Source: simulated, 2021"

    def _write_table(self, line, left, fixed):
        down, columns = self._kinds("down"), self._combinations("across")
        first = left + len(down)
        cells = {"deaths": f"{letters_of(first)}-{letters_of(first + len(columns) - 1)}"}
        for kind in self._kinds("across"):
            cells[kind] = f"line {line}"
            for at, labels in enumerate(columns):
                if not at or labels[kind] != columns[at - 1][kind] or kind == self._kinds("across")[-1]:
                    self.cells[line, first + at] = labels[kind]
            line += 1
        if not self._kinds("across"):
            self.cells[line, first] = self.names["deaths"]
            line += 1
        self.cells |= {(line - 1, left + at): self.names[kind] for at, kind in enumerate(down)}
        if self.has_shares:
            self.cells[line - 1, first + len(columns)] = "%"
        if self.has_units:
            self.cells |= {(line, first + at): "number" for at in range(len(columns))}
            line += 1
        rows = self._combinations("down")
        for number, labels in enumerate(rows):
            for at, kind in enumerate(down):
                is_new = not number or any(labels[outer] != rows[number - 1][outer] for outer in down[: at + 1])
                if is_new or not self.written_once:
                    self.cells[line + number, left + at] = labels[kind]
            for at, across in enumerate(columns):
                self.cells[line + number, first + at] = self._count(fixed | labels | across)
            if self.has_shares:
                self.cells[line + number, first + len(columns)] = round(self.random.uniform(0.1, 30), 1)
        cells |= {kind: letters_of(left + at) + " down" * self.written_once for at, kind in enumerate(down)}
        self.blocks.append({"lines": f"{line}-{line + len(rows) - 1}", "cells": cells, "constants": fixed})
        return line + len(rows) - 1, first + len(columns) + self.has_shares + 1

    def save(self, folder):
        height, width = (max(place[at] for place in self.cells) for at in (0, 1))
        rows = [[self.cells.get((line, at), "") for at in range(width + 1)] for line in range(1, height + 1)]
        if self.random.random() < 0.3:
            return workbook(folder / "deaths.xlsx", {"Data": rows})
        with (folder / "deaths.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=self.random.choice(",;\t")).writerows(rows)
        return folder / "deaths.csv"

    def by_position(self, path):
        common = {
            "path": path.name,
            "labels": {"sex": self.sexes | {self.total: "total"}, "age": {self.total: "total"}},
            "patterns": {"age": "{n}" + self.suffix} if self.suffix == " éves" else {},
        }
        if common["patterns"]:
            common["labels"]["age"]["85+ éves"] = "85+"
        entries = ({name: value for name, value in (common | block).items() if value} for block in self.blocks)
        return "".join(
            "[[inputs.deaths]]\n" + "".join(f"{name} = {toml_value(value)}\n" for name, value in entry.items())
            for entry in entries
        )
