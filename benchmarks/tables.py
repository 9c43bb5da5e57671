"""Reading large tables: time at 100,000 and 1,000,000 rows, beside pandas if it is installed."""

import importlib.util
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl

from priorwise.formats.tables import read_table

COLUMNS = ["hours", "failed", "site"]
MOST_SECONDS = {"commas.csv": 5, "semicolons.csv": 5, "thousands.tsv": 10, "book.xlsx": 10}


def write(path: Path, count: int) -> None:
    hours = np.random.default_rng(1).uniform(1, 1e6, count).tolist()
    if path.suffix == ".xlsx":
        return write_workbook(path, hours)
    delimiter = {"commas": ",", "semicolons": ";", "thousands": "\t"}[path.stem]
    style = ",.2f" if path.stem == "thousands" else ".2f"
    rows = [[format(t, style), str(at % 2), f"site {at % 7}"] for at, t in enumerate(hours)]
    text = "\n".join(map(delimiter.join, [COLUMNS, *rows]))
    path.write_text(text.replace(".", ",") if delimiter == ";" else text)
    return None


def write_workbook(path: Path, hours: list[float]) -> None:
    """openpyxl would take minutes, so it writes the header alone."""
    book = openpyxl.Workbook()
    book.active.append(COLUMNS)
    book.save(small := path.with_name("header.xlsx"))
    rows = "".join(
        f'<row r="{at}"><c r="A{at}"><v>{t:.2f}</v></c><c r="B{at}"><v>{at % 2}</v></c>'
        f'<c r="C{at}" t="inlineStr"><is><t>site {at % 7}</t></is></c></row>'
        for at, t in enumerate(hours, 2)
    )
    with zipfile.ZipFile(small) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            filled = old.read(name).replace(b"</sheetData>", f"{rows}</sheetData>".encode())
            new.writestr(name, filled, compresslevel=1)


def ours(path: Path) -> None:
    table = read_table(path, wanted=COLUMNS)
    table.numbers("hours"), table.flags("failed"), table.texts("site")


def with_pandas(path: Path) -> None:
    import pandas

    if path.suffix == ".xlsx":
        pandas.read_excel(path, engine="calamine")
    elif path.stem == "semicolons":
        pandas.read_csv(path, sep=";", decimal=",")
    else:
        pandas.read_csv(path, sep="," if path.stem == "commas" else "\t", thousands=",")


def seconds(read, path: Path) -> float:
    started = time.perf_counter()
    read(path)
    return time.perf_counter() - started


def main() -> None:
    print(f"{'file':16}{'1e5 rows':>10}{'1e6 rows':>10}{'growth':>8}{'pandas':>9}  target")
    with tempfile.TemporaryDirectory() as folder:
        for name, most in MOST_SECONDS.items():
            path, times = Path(folder) / name, []
            for count in (100_000, 1_000_000):
                write(path, count)
                times.append(seconds(ours, path))
            peer = (
                f"{seconds(with_pandas, path):.2f}" if importlib.util.find_spec("pandas") else "-"
            )
            print(
                f"{name:16}{times[0]:10.2f}{times[1]:10.2f}{times[1] / times[0]:8.1f}{peer:>9}  "
                f"under {most} s: {'met' if times[1] < most else 'MISSED'}"
            )


if __name__ == "__main__":
    main()
