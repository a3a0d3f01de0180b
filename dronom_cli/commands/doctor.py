import typer

from dronom_cli import output
from dronom_cli.options import open_workspace

_COLOURS = {"ok": "green", "warning": "yellow", "problem": "red"}


def command(ctx: typer.Context) -> None:
    """Check the settings, keys, services and data, and say what to do about each finding.

    It stores nothing. The exit status is 1 if it finds a problem; warnings alone leave it 0.
    """
    from dronom.steps.doctor import examine

    findings = examine(open_workspace(ctx))
    for finding in findings:
        level = typer.style(f"{finding.level:<7}", fg=_COLOURS[finding.level])
        output.show(f"{level}  {finding.topic:<8}  {finding.message}")
    levels = [finding.level for finding in findings]
    output.say(f"Problems: {levels.count('problem')}. Warnings: {levels.count('warning')}.")
    if "problem" in levels:
        raise typer.Exit(1)
