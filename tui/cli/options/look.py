"""The options that choose how an app looks."""

import click

theme_option = click.option(
    "--theme", type=click.Choice(["dark", "light"]), default="dark", envvar="PULSETTY_THEME", help="The colours."
)
ascii_option = click.option("--ascii", "ascii_only", is_flag=True, help="Draw without braille or block characters.")
