"""The flags that say where the job service is, and the client that they lead to."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from treengeling.errors import ServiceError
from treengeling.executors.ray_connection import ray_connection
from treengeling.service.client import Client
from treengeling.service.web.tokens import VARIABLE, checked_token

URL_VARIABLE = "TREENGELING_URL"
MAX_TOKEN_BYTES = 4096

cluster_flag = click.option(
    "--ray", default="auto", metavar="ADDRESS", help="auto, HOST:PORT or ray://HOST:PORT."
)


def is_given(flag: str) -> bool:
    return click.get_current_context().get_parameter_source(flag) is ParameterSource.COMMANDLINE


def require_lasting_cluster(address: str) -> None:
    if (os.environ.get("RAY_ADDRESS") if address == "auto" else address) == "local":
        raise click.UsageError("the service needs a cluster that outlives the command, and local does not")


@dataclass(frozen=True)
class ServiceAddress:
    ray: str
    url: str | None = None
    token: str | None = None

    @contextmanager
    def client(self) -> Iterator[Client]:
        if self.url is not None:
            with Client(url=self.url, token=self.token) as client:
                yield client
            return
        with ray_connection(self.ray, 1):
            from treengeling.service.remote import find_service  # only now, since it imports Ray

            if find_service() is None:
                raise ServiceError("the cluster has no service; `treengeling serve` starts one")
            with Client(self.ray) as client:
                yield client


def address_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command gets them as one argument, `address`."""

    @cluster_flag
    @click.option("--url", metavar="URL", help=f"Use HTTP, and not Ray. Default: ${URL_VARIABLE}.")
    @click.option("--token-file", metavar="FILE", help=f"The token for --url. Default: ${VARIABLE}.")
    @click.option(
        "--token", metavar="TOKEN", help="The token itself, which others on this machine can then see."
    )
    @wraps(command)
    def with_address(
        ray: str, url: str | None, token_file: str | None, token: str | None, **others: Any
    ) -> Any:
        if url is not None and is_given("ray"):
            raise click.UsageError("give either --ray or --url")
        if token is not None and token_file is not None:
            raise click.UsageError("give either --token or --token-file")
        if url is None and not is_given("ray"):
            url = os.environ.get(URL_VARIABLE) or None
        if url is None:
            if token is not None or token_file is not None:
                raise click.UsageError("a token needs --url")
            require_lasting_cluster(ray)
        return command(
            address=ServiceAddress(ray, url, token if token_file is None else _read_token(token_file)),
            **others,
        )

    return with_address


def _read_token(name: str) -> str:
    try:
        with Path(name).open("rb") as file:
            text = file.read(MAX_TOKEN_BYTES).decode("utf-8-sig", "replace")
    except OSError as error:
        raise ServiceError(f"can't read the token in {name}: {error.strerror}") from error
    return checked_token(text, f"the token in {name}")
