"""Regenerate the table behind the `clients` rule group from the data of caniemail.com.

    npm pack caniemail
    python scripts/update_client_support.py caniemail-*.tgz

The path of the unpacked package's data/caniemail.json does as well.
"""

import argparse
import json
import re
import tarfile
from pathlib import Path
from typing import Any

TABLE = Path(__file__).parents[1] / "src/proofpost/linting/quality/clients/client_support.json"
CREDIT = (
    "Support data from Can I email (https://www.caniemail.com) and its contributors, "
    "under the MIT licence. Taken from the npm package caniemail, whose notice follows."
)


def read_package(path: Path) -> tuple[dict[str, Any], str]:
    """The data and the licence notice."""
    if path.suffix == ".json":
        return json.loads(path.read_bytes()), (path.resolve().parents[1] / "LICENSE").read_text("utf-8")
    with tarfile.open(path) as archive:
        data, licence = (
            archive.extractfile(f"package/{name}") for name in ("data/caniemail.json", "LICENSE")
        )
        if not data or not licence:
            raise ValueError("the data or the licence is not a file")
        return json.load(data), licence.read().decode()


def latest(results: dict[str, str]) -> str:
    """Results are listed oldest first, except that some dates are out of order."""
    dated = all(re.fullmatch(r"\d{4}-\d\d", version) for version in results)
    return results[max(results) if dated else list(results)[-1]]


def feature_row(feature: dict[str, Any], clients: list[str]) -> dict[str, Any]:
    """`support` has a letter for each client: y(es), n(o), a (partly) or u(nknown).

    `limits` has each note on partial support, with the positions of the clients that it is about.
    """
    letters, limits = "", dict[str, list[int]]()
    for position, client in enumerate(clients):
        family, _, platform = client.partition(".")
        results = feature["stats"].get(family, {}).get(platform)
        result = latest(results) if results else "u"
        letters += result[0]
        for number in re.findall(r"#(\d+)", result) if result[0] == "a" else ():
            if note := (feature["notes_by_num"] or {}).get(number):
                limits.setdefault(note, []).append(position)
    return {"title": feature["title"].strip(), "support": letters, **({"limits": limits} if limits else {})}


def build_table(data: dict[str, Any], licence: str) -> str:
    """JSON with one feature to a line, so that an update makes a readable diff."""
    features = sorted(data["data"], key=lambda feature: feature["slug"])
    clients = sorted({f"{family}.{p}" for f in features for family, on in f["stats"].items() for p in on})
    head = {
        "format": 1,
        "credit": CREDIT,
        "licence": licence.strip(),
        "date": data["last_update_date"][:10],
        "families": data["nicenames"]["family"],
        "platforms": data["nicenames"]["platform"],
        "clients": clients,
    }
    rows = {feature["slug"]: feature_row(feature, clients) for feature in features}
    return f'{{\n{_lines(head)},\n"features":{{\n{_lines(rows)}\n}}\n}}\n'


def _lines(members: dict[str, Any]) -> str:
    pairs = ({key: value} for key, value in members.items())
    return ",\n".join(json.dumps(pair, ensure_ascii=False, separators=(",", ":"))[1:-1] for pair in pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("package", type=Path, help="the package's tarball, or its data/caniemail.json")
    parser.add_argument("--out", type=Path, default=TABLE, help="where to write the table")
    arguments = parser.parse_args()
    try:
        table = build_table(*read_package(arguments.package))
    except (OSError, ValueError, LookupError, TypeError, tarfile.TarError) as error:
        parser.error(f"cannot read the caniemail package at {arguments.package}: {error!r}")
    arguments.out.write_bytes(table.encode())
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()
