import click
import humanize


@click.command()
@click.argument("count", type=int, default=1500000)
def main(count):
    """Say how large COUNT bytes are."""
    click.echo(f"{count} bytes are {humanize.naturalsize(count)}")
