"""`clocks`: the attitude that a clock product was made with."""

import os
from collections.abc import Sequence

import click

from ..errors import YawError
from ..estimation.clocks.advice import advice_on, days_in_words
from ..estimation.clocks.conversion import convert_clocks
from ..estimation.clocks.plans import overrides_for
from ..estimation.clocks.survey import Survey, survey_clocks
from ..estimation.clocks.tables import BLOCK_COLUMNS, TURN_COLUMNS, block_row, cells, turn_rows
from ..estimation.clocks.verdicts import Verdict
from ..formats.files.output import refuse_to_overwrite, write_table
from ..formats.files.streams import looks_like_rinex_clock
from ..formats.metadata.config import write_config
from . import figures
from .clocks_figure import stacked_turns
from .console import print_table, tell
from .options import (
    Options,
    distinct_outputs,
    options_without_step,
    orbit_arguments,
    outputs_by_kind,
    outputs_option,
)


@click.command()
@orbit_arguments
@click.option(
    "--clock",
    "clock_files",
    multiple=True,
    metavar="FILE",
    help="A RINEX clock file, in the place of the SP3 file's clocks. The option may be repeated.",
)
@outputs_option("The blocks (.csv), their turns drawn (.png) or a matching configuration (.toml)")
@click.option("--turns", metavar="FILE.csv", help="Write a row for each turn.")
@click.option(
    "--convert",
    metavar="FILE",
    help="Write the clocks as if made with the model. For several files, name a folder.",
)
@click.option(
    "--made-with",
    multiple=True,
    metavar="[BLOCK=]NAME",
    help="For --convert: nominal, model or a variant, in the place of what is found.",
)
@click.option(
    "--orbex",
    multiple=True,
    metavar="FILE",
    help="For --convert: the producer's own attitude. The option may be repeated.",
)
@options_without_step
def clocks(
    options: Options,
    orbit: Sequence[str],
    clock_files: Sequence[str],
    outputs: Sequence[str],
    turns: str | None,
    convert: str | None,
    made_with: Sequence[str],
    orbex: Sequence[str],
) -> None:
    """Find the attitude that a product's clocks were made with, and convert them."""
    paths = outputs_by_kind(outputs, ("table", "picture", "configuration"))
    written = distinct_outputs(*outputs, turns, convert)
    names, orbex = _orders(made_with, orbex)
    if (names or orbex) and convert is None:
        raise YawError("--made-with and --orbex say what to convert from, so they need --convert")
    # A shell pattern after --clock leaves all but its first file among the orbits.
    strays = [path for path in orbit if looks_like_rinex_clock(path)]
    if len(strays) == len(orbit):
        raise YawError("a clock file needs its orbit: give ORBIT --clock FILE")
    request = options.request([path for path in orbit if path not in strays])
    survey = survey_clocks(request, [*clock_files, *strays])
    inputs = [*survey.inputs, *orbex]
    for path in written:
        refuse_to_overwrite(path, inputs)
    notes, plans = convert_clocks(survey, convert, names, orbex) if convert else ([], survey.plans)
    if "table" in paths:
        rows = [cells(block_row(verdict), BLOCK_COLUMNS) for verdict in survey.verdicts]
        write_table(paths["table"], BLOCK_COLUMNS, rows, inputs)
    elif "-" not in written:
        _print_blocks(survey.verdicts)
    if turns:
        rows = [cells(row, TURN_COLUMNS) for row in turn_rows(plans)]
        write_table(turns, TURN_COLUMNS, rows, inputs)
    if "configuration" in paths:
        given = [*request.router.parts.satellites, *request.router.overrides]
        overrides = [*given, *overrides_for(survey.verdicts, survey.plans)]
        write_config(paths["configuration"], overrides, _comments(survey, options), inputs)
    if "picture" in paths:
        figures.save(stacked_turns(survey.verdicts), paths["picture"], inputs)
    wrote = [f"wrote {path}" for path in written if path != "-"]
    tell("\n".join([*notes, *wrote, *advice_on(plans, is_converted=bool(convert))]))


def _print_blocks(verdicts: Sequence[Verdict]) -> None:
    """The screen shows the product and the days only if they differ between rows."""
    rows = [block_row(verdict) for verdict in verdicts]
    columns = ["block", "turns", "made_with", "nominal_share", "sigma"]
    if len({row.product for row in rows}) > 1:
        columns.append("product")
    if len({day for row in rows for day in (row.first_day, row.last_day)}) > 1:
        columns += ["first_day", "last_day"]
    lines = []
    for verdict, row in zip(verdicts, rows, strict=True):
        # The full note counts the turns that had no say. It is shown only if none had one.
        note = verdict.finding.why if verdict.used else verdict.note
        lines.append([*cells(row, columns), note])
    print_table([*columns, "note"], lines)


def _orders(made_with: Sequence[str], orbex: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """The candidates' names by block, and the ORBEX files, which --made-with may name too."""
    names: dict[str, str] = {}
    files = list(orbex)
    for text in made_with:
        block, _, name = text.rpartition("=")
        if not block and os.path.isfile(text) and "." in text:
            files.append(text)
        elif names.setdefault(block, name) != name:
            advice = f"give {block} one" if block else "write BLOCK=NAME"
            raise YawError(f"--made-with names both {names[block]} and {name}; {advice}")
    return names, files


def _comments(survey: Survey, options: Options) -> list[str]:
    """The head of the configuration: what it matches, and the verdicts that it rests on."""
    names = ", ".join(os.path.basename(file.path) for file in survey.files)
    comments = [
        f"Matches the clocks of {names} as they are, not as converted.",
        "It holds on their days alone. A turn that is not known to match is unreliable.",
    ]
    limits = {"--sat": ",".join(options.sats), "--start": options.start, "--end": options.end}
    examined = " ".join(f"{option} {value}" for option, value in limits.items() if value)
    if examined:
        comments.append(f"It says nothing of the turns beyond {examined}.")
    return comments + [f"{v.block}: {v.made_with}, {days_in_words(v)}" for v in survey.verdicts]
