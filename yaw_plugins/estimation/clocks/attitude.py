"""The attitude inside a clock product, for Python."""

from collections.abc import Iterable, Mapping, Sequence

from ...api.host import Host, router_of
from ...base.fronts import Front
from ...formats.files.text import FilePath, as_paths
from ...geometry.orbit import Orbit
from ...host.overrides import Override
from ...host.request import Request
from ..toolkit import grouped
from .advice import advice_on, turns_in_words
from .conversion import convert_clocks
from .corrections import ANY_BLOCK
from .plans import Action, overrides_for
from .survey import Survey, survey_clocks
from .tables import block_row, turn_rows


class ClockAttitude(Front[Survey]):
    """What a product's clocks show of the attitude that they were made with.

    Attributes
    ----------
    blocks : list of named tuples
        For each block, product and period: `block`, `turns`, `made_with`, `nominal_share`, `sigma`
        and `note`. A row also has the attributes `product`, `first_day`, `last_day` and `regimes`.
    turns : list of named tuples
        For each turn: `sat`, `svn`, `regime`, `time`, `beta_deg`, `nominal_share`, `sigma`,
        `whole_cycles` (None where the clock cannot tell), `block` and `note`. A row also has the
        attributes `product`, `action` and `why`.
    advice : str
        What a PPP user should do, with a line for each thing.
    overrides : list of Override
        These make a `Host` match the clocks as they are, on their days. They mark a turn as
        unreliable unless it is known to match.
    """

    def __init__(self, survey: Survey) -> None:
        self._inner = survey
        self.blocks = [block_row(verdict) for verdict in survey.verdicts]
        self.turns = turn_rows(survey.plans)
        self.advice = "\n".join(advice_on(survey.plans))
        self.overrides: list[Override] = list(overrides_for(survey.verdicts, survey.plans))

    def convert(
        self,
        path: FilePath,
        *,
        made_with: str | Mapping[str, str] | None = None,
        orbex: FilePath | Iterable[FilePath] | None = None,
    ) -> list[str]:
        """Write the clocks as if they had been made with the model.

        Parameters
        ----------
        path : path
            The new file, or a folder if the clocks came from several files.
        made_with : str or mapping, optional
            What the clocks were made with, in the place of what was found: "nominal", "model" or
            a variant's name. One name holds for every block that has it, and a mapping gives a
            name for each block.
        orbex : path or paths, optional
            The producer's attitude files, which are used in the place of what was found.

        Returns
        -------
        list of str
            Which satellites were converted or left, and which turns are not to be used.
        """
        names = {ANY_BLOCK: made_with} if isinstance(made_with, str) else made_with or {}
        notes, plans = convert_clocks(self._inner, path, names, as_paths(orbex or ()))
        unusable = [plan for plan in plans if plan.action is Action.LEAVE_OUT]
        for why, alike in grouped(unusable, lambda plan: plan.why).items():
            notes.append(f"left out of use, since {why}: {turns_in_words(alike, len(alike))}")
        return notes


def clock_attitude(
    orbits: Mapping[str, Orbit],
    clocks: FilePath | Iterable[FilePath] = (),
    *,
    host: Host | None = None,
    sats: str | Sequence[str] = (),
) -> ClockAttitude:
    """Find the attitude that a clock product was made with, for each block and each turn.

    Parameters
    ----------
    orbits : mapping of Orbit
        The result of `read_orbits`, with all the product's satellites, over one day or many.
    clocks : path or paths, optional
        RINEX clock files. Without them, the clocks of the SP3 files are read.
    host : Host, optional
        The model that is taken as true.
    sats : str or sequence of str, optional
        The satellites, systems or blocks to examine. The others still serve as references.
    """
    names = sats.split(",") if isinstance(sats, str) else sats
    request = Request(router_of(host), orbits, names)
    return ClockAttitude(survey_clocks(request, as_paths(clocks)))
