"""`clearwatt show`."""

import tempfile
from pathlib import Path
from typing import Annotated, Literal

import typer

import clearwatt
from clearwatt._registry import registry
from clearwatt.cli import MarketArgument, SetOption

Format = Literal["yaml", "latex", "lp", "mps"]
_BY_SUFFIX: dict[str, Format] = {".tex": "latex", ".lp": "lp", ".mps": "mps"}


def show(
    market: MarketArgument,
    overrides: SetOption = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="By default yaml, or what the ending of --out says.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file.")] = None,
) -> None:
    """Print the whole model with the origin of each rule, or export it."""
    from clearwatt._document.folders import write_folder

    loaded = clearwatt.load(market, overrides or ())
    if out and out.resolve() in loaded.paths:
        raise clearwatt.InputError(f"that would overwrite `{out}`", hint="choose another --out")
    text = _text(loaded, form or _BY_SUFFIX.get(out.suffix.lower() if out else "", "yaml"))
    if out:
        write_folder(out.parent, {out.name: text}, overwrite=True)
    else:
        print(text, end="")


def _text(market: "clearwatt.Market", form: Format) -> str:
    from clearwatt._authoring.as_latex import model_as_latex
    from clearwatt._authoring.as_yaml import model_as_yaml

    if form == "latex":
        return model_as_latex(market.check())
    if form == "yaml":
        problem = market.check()
        generators = [
            g.name for g in registry().items("clearwatt_row_generators") if problem.inputs.has(g.section)
        ]
        computed = {"parameters": list(problem.inputs.parameters), "lazy rows": generators}
        notes = [
            f"# Plugins compute these {kind}: {', '.join(names)}\n"
            for kind, names in computed.items()
            if names
        ]
        return "".join(notes) + model_as_yaml(problem.definition)
    from clearwatt._authoring.export import export

    with tempfile.TemporaryDirectory() as folder:
        export(market.build(), file := Path(folder, f"model.{form}"))
        return file.read_text("utf-8")
