"""`correct`: observations for an engine that has no hook."""

from collections.abc import Sequence

import click

from ..engines.correction import correct_file
from ..engines.cycle_turns import WHOLE_CYCLES
from ..engines.difference import ENGINES
from ..errors import YawError
from ..formats.files.output import refuse_to_overwrite
from .console import tell
from .options import Options, numbers, options_without_step, orbit_option


@click.command()
@click.argument("obs")
@orbit_option
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    required=True,
    metavar="OBS",
    help="The corrected RINEX file. Repeat with a .csv name for the corrections themselves.",
)
@click.option(
    "--position",
    metavar="X,Y,Z",
    help="The receiver's position in metres.  [default: the header's]",
)
@click.option(
    "--unreliable",
    type=click.Choice(["keep", "flag", "drop"]),
    default="keep",
    show_default=True,
    help="Epochs of unreliable attitude: keep them, flag them as slips, or drop them.",
)
@click.option(
    "--whole-cycles",
    type=click.Choice(WHOLE_CYCLES),
    default="flag",
    show_default=True,
    help="Turns that may leave a whole cycle: flag slips through them, or keep their phases. Keep "
    "them only if the clocks were made with the model.",
)
@click.option(
    "--engine",
    type=click.Choice(ENGINES, case_sensitive=False),
    help="Compute the nominal attitude as this engine does, with its own position of the Sun.",
)
@options_without_step
def correct(
    options: Options,
    obs: str,
    orbit: Sequence[str],
    outputs: Sequence[str],
    position: str | None,
    unreliable: str,
    whole_cycles: str,
    engine: str | None,
) -> None:
    """Correct a RINEX file for an engine that assumes nominal yaw.

    The effect of the modelled attitude, less that of the nominal one, is removed from every code
    and phase observation.
    """
    tables = [path for path in outputs if path.lower().endswith((".csv", ".csv.gz"))]
    files = [path for path in outputs if path not in tables]
    if len(tables) > 1 or len(files) > 1:
        raise YawError("give at most one RINEX output and one .csv")
    request = options.request(orbit)
    for path in outputs:
        refuse_to_overwrite(path, [obs, *request.inputs])
    if options.antex is None:
        tell("no --antex: the built-in antenna offsets are used")
    place = None if position is None else numbers("--position", position, "3582105,532590,5232755")
    rinex = files[0] if files else None
    table = tables[0] if tables else None
    changed = correct_file(obs, request, rinex, place, unreliable, table, engine, whole_cycles)
    tell(f"wrote {' and '.join(outputs)}: {changed} values changed")
