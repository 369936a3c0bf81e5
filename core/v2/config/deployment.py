"""What the engine is started with, besides the text of its JWT setting."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from ...base import limits
from ...base.environment import Environment, EnvValue
from ...base.jsontext import is_string_list
from ...model import Finding
from ..formats.aeson import decode_or_none
from .template import Template, gaps_in

SECRET = "HASURA_GRAPHQL_JWT_SECRET"
SECRETS = "HASURA_GRAPHQL_JWT_SECRETS"
ADMIN = "HASURA_GRAPHQL_ADMIN_SECRET"
ADMINS = "HASURA_GRAPHQL_ADMIN_SECRETS"
ACCESS_KEY = "HASURA_GRAPHQL_ACCESS_KEY"
NO_ADMIN = "HASURA_GRAPHQL_DISABLE_ADMIN_SECRET"
ANONYMOUS = "HASURA_GRAPHQL_UNAUTHORIZED_ROLE"
HOOK = "HASURA_GRAPHQL_AUTH_HOOK"
KEEPS_401 = "HASURA_GRAPHQL_PRESERVE_401_ERRORS"
SETTING_SIZE = 128 * limits.KB  # the most that Linux passes to a process in one variable


class Deployment(NamedTuple):
    variables: Mapping[str, str] = MappingProxyType({})  # expanded, with gaps
    whole: bool = False  # a variable that is not among them is known not to be set
    name: str | None = None  # the variable that holds the setting; None to go by the value
    template: Template = Template("loose")  # of the setting's text
    path: str | None = None
    line: int | None = None  # where the setting is one value of that file, and not all of it
    examples: Mapping[str, str] = MappingProxyType({})  # by variable: the example file that has it
    findings: tuple[Finding, ...] = ()
    guessed: bool = False  # the setting's text was not UTF-8
    is_committed: bool = False  # it stands in a kind of file that belongs in a repository
    environment: Environment = Environment()  # in which the other variables were looked up
    published: Mapping[str, str] = MappingProxyType({})  # from service:port to the port on this machine
    release: str = ""  # the image's tag
    places: Mapping[str, tuple[str | None, int | None]] = MappingProxyType({})  # the file and line of each variable
    once_edited: "Deployment | None" = None  # where a change leaves only the JSON of the text that was pasted

    def __repr__(self) -> str:
        return f"<deployment of {self.path}>"

    def is_on(self, name: str) -> bool:
        return self.variables.get(name, "").lower() in ("true", "t", "yes", "y")

    @property
    def ignores_admin_secret(self) -> bool:
        return self.is_on(NO_ADMIN)

    @property
    def admin_secrets(self) -> list[str]:
        listed = self.variables.get(ADMINS)
        if listed is not None and (secrets := decode_or_none(listed)) != []:
            return secrets if is_string_list(secrets) else [listed]
        return [self.variables[name] for name in (ADMIN, ACCESS_KEY) if name in self.variables][:1]

    def missing(self, text: str) -> EnvValue | None:
        """Why the text is not known, if it has a gap."""
        if not (names := gaps_in(text)):
            return None
        found = (
            self.template if self.template.environment.sources else Template(environment=self.environment)
        ).missing(names[0])
        if example := self.examples.get(names[0]):
            return found._replace(advice=f"{found.advice} {example} has it, but an example file is not used unasked.")
        return found
