"""`plugins` and `which`: what is installed, and what applies to a satellite."""

import dataclasses
from typing import Any

import click

from ..base.parameters import as_typed, is_used
from ..catalogue.names import canonical, is_prn
from ..catalogue.table import Satellite
from ..errors import YawError
from ..geometry.time import gps_seconds, iso
from ..host.account import tell_of_unused
from ..host.discovery import PROVIDER_HOOKS
from ..host.overrides import GeneralSettings
from .console import print_table
from .options import MODEL_FLAGS, Options, sharing


@click.command()
@click.argument("name", required=False)
@sharing(MODEL_FLAGS, ignored=MODEL_FLAGS)
def plugins(options: Options, name: str | None) -> None:
    """List the installed plugins, or the variants and parameters of one."""
    router = options.router
    if name is None:
        rows = [(p.name, p.origin, p.error or p.summary) for p in options.host.plugins]
        print_table(("plugin", "from", "models"), rows)
        return
    if name.lower() not in router.registry.working:
        raise YawError(f"there is no working plugin {name!r}; `yaw-plugins plugins` lists them")
    variants = router.registry.variants(name.lower(), Satellite(""))
    click.echo(f"variants: {', '.join(variants)}\n")
    _print_parameters(next(iter(variants.values())), GeneralSettings())


@click.command()
@click.argument("sat")
@click.argument("date")
@sharing(MODEL_FLAGS)
def which(options: Options, sat: str, date: str) -> None:
    """Show the spacecraft, plugins and parameters of SAT at DATE."""
    router = options.router
    name = canonical(sat)
    seconds = gps_seconds(date)
    model = router.span_at((name,), seconds).model
    craft = model.spacecraft
    assignment = router.catalogue.assignment(name, seconds)
    may_be_new = is_prn(name) and seconds > router.catalogue.released
    if model.no_law and not (craft.block or may_be_new):
        raise YawError(f"{name} on {iso(seconds)[:10]}: {model.no_law}")
    tell_of_unused(
        router,
        [(name,)],
        (seconds, seconds),
        [(a.held,) for a in router.catalogue.prns if a.start <= seconds < a.end],
    )
    variants = ", ".join(router.registry.variants(craft.plugin, craft))
    facts = {
        "sat": assignment.held if assignment else name,
        "svn": craft.svn,
        "block": craft.block,
        "mission": craft.mission,
        "plugin": craft.plugin,
        "variant": f"{craft.variant} (of {variants})",
        "note": model.doubt or model.no_law,
        "release": "" if craft.mission and not craft.svn else router.catalogue.release,
    }
    for key, value in facts.items():
        if value:
            click.echo(f"{key:<9}{value}")
    click.echo()
    print_table(("hook", "answered by"), ((h, model.layers.describe(h)) for h in PROVIDER_HOOKS))
    for layer in model.layers.crafts:
        if dataclasses.fields(layer.parameters) and model.layers.serves(layer.plugin):
            click.echo("" if layer is craft else f"\n{layer.plugin}, variant {layer.variant}:")
            _print_parameters(layer.parameters, only_used=True)


def _print_parameters(*groups: Any, only_used: bool = False) -> None:
    rows = [
        (field.name, as_typed(getattr(group, field.name)), field.metadata.get("about", ""))
        for group in groups
        for field in dataclasses.fields(group)
        if is_used(group, field.name) or not only_used
    ]
    print_table(("parameter", "value", "meaning"), rows)
