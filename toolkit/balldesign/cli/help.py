"""A command's help, with its options in groups: first what a simple use needs."""

import click

_GROUPS = {
    "A typed model": ("mean", "link", "variance", "values"),
    "The region, if not the unit ball": ("factors", "center", "radius", "shape", "box"),
    "Other terms and criteria": ("terms", "criterion", "targets"),
    "An uncertain beta": ("cov", "prior", "maximin", "nodes"),
    "Runs and their tables": ("keep", "columns", "weights", "trials", "seed", "decimals"),
    "Output and effort": ("out", "plot", "form", "as_json", "digits", "polytope", "timeout", "help"),
}
"""By the options' names in Python. One that is in no group is listed first."""


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        titles = {name: title for title, names in _GROUPS.items() for name in names}
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Options", *_GROUPS)}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)) is not None:
                sections[titles.get(parameter.name or "", "Options")].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


class Commands(click.Group):
    command_class = GroupedCommand
