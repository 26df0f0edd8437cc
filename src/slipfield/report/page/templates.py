"""The pages' templates, in which users' text is always escaped."""

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from slipfield.report.findings.phrases import percent


def template(name: str) -> Template:
    loader = PackageLoader("slipfield.report.page", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters["percent"] = percent
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(name)
