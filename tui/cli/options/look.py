"""The options that choose how an app looks."""

import click

theme_option = click.option(
    "--theme", type=click.Choice(["dark", "light"]), default="dark", envvar="PULSETTY_THEME", help="The colours."
)
ascii_option = click.option("--ascii/--no-ascii", "ascii_only", help="Draw without braille or block characters.")
